"""MATPOWER's matrices, decoded once into a Network and encoded again."""

from mogwo.grid.matrices.decoding import from_matrices
from mogwo.grid.matrices.encoding import to_matrices
from mogwo.grid.matrices.form import case_among

__all__ = ["case_among", "from_matrices", "to_matrices"]
