"""What every stage shares: units, periods, types, expressions and definitions."""
