"""The point that breaks the limits least, for a problem in which no feasible one was found."""

import casadi
import numpy as np

from mogwo.refinement.model.formulation import Formulation
from mogwo.refinement.model.ipopt import Ipopt, Iterate
from mogwo.refinement.model.network import NetworkSymbols
from mogwo.refinement.pieces.cutting import Pieces
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats
from mogwo.systems.network.system import NetworkSystem


def least_violating(system: NetworkSystem) -> Floats:
    """Return settings that minimise the summed excess over all limits, in per unit."""
    program = Formulation(elastic=True)
    symbols = NetworkSymbols(system, Pieces(system, cost_matters=False), program)
    z, constraints = casadi.vertcat(*program.variables), casadi.vertcat(*program.constraints)
    found, _ = Ipopt({"x": z, "f": 100 * program.breach, "g": constraints}).solve(
        Iterate(symbols.start(Start(system.central_settings))),
        np.zeros(0),
        program.variable_data[:2],
        program.constraint_bounds,
    )
    settings = found.z[symbols.setting_places] * symbols.setting_bases
    return np.clip(settings, system.controls.lower, system.controls.upper)
