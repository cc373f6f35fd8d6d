"""From the rule graph to a plan in bounded integers, free of any SQL dialect."""
