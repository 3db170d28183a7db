"""One run, from a problem's name to its files."""
