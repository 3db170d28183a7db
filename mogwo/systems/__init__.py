"""The physical models: units, controls, limits and objectives, on a network or in dispatch."""
