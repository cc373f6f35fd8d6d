"""A case to try: a form made from a rule's inputs, which is read and saved as an example."""
