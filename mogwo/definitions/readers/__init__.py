"""Tables of units, fuel pieces, losses and periods, read into a problem file's own keys."""
