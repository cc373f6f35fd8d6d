"""The language server: errors, hover, go to definition, completion and formatting in an editor."""
