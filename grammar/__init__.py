"""Text to syntax tree: the Lark grammar and located errors."""
