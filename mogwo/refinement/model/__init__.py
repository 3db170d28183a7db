"""The nonlinear program: a block for each state, and the couplings between them."""
