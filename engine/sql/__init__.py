"""From a plan to SQL statements, and the databases that run them."""
