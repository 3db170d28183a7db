"""The generating units: where each may run, and its curves."""
