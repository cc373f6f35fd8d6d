"""The words that can never be names. This list is closed: a new keyword must be contextual."""

DECLARATION_WORDS = (
    "rulebook", "version", "section", "table", "input", "parameter", "reading", "function", "rule",
    "exemption", "exception", "requirement", "check", "guarantee", "example", "amend", "repeal",
)  # fmt: skip

RESERVED_WORDS = (
    *DECLARATION_WORDS,
    "when", "then", "otherwise", "and", "or", "not", "is", "of", "per", "where", "that", "all",
    "this", "given", "expect", "cite",
)  # fmt: skip
