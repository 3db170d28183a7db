"""Units on an AC network."""
