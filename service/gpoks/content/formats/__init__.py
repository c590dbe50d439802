"""A reader for each kind of document, from its bytes to the lines that a person would read."""
