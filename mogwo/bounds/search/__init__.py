"""Which relaxations to solve: directions along a front, branches, and tighter ranges."""
