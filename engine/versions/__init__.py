"""From files to the text in force on each trading day."""
