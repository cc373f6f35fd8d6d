"""A document of headings, sentences, formulas and tables, written out in any format."""
