"""The problem file: its keys, its layers and its tables."""
