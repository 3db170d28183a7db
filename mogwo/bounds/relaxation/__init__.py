"""A problem as a convex program that holds all its feasible points, in any region of them."""
