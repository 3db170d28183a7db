"""Units without a network."""
