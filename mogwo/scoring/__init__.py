"""A study as data: its outline, curves, statistics and tables."""
