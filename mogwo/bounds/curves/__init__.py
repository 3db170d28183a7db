"""Curves of one variable, such as a unit's cost, as tables that lie below them."""
