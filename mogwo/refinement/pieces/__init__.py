"""The search among the smooth pieces of the units' ranges."""
