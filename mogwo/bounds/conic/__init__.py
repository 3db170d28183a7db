"""Conic programs, and the bounds that their duals prove. Nothing here knows of grids."""
