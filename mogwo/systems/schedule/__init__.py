"""The units' outputs over time: periods, what couples them, and how each is balanced."""
