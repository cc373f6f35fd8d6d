"""What `diff`, `compare` and `check` found, as text, a web page or a Word document."""
