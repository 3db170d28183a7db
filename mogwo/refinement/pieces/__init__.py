"""The smooth pieces of the units' ranges, and the search among them."""
