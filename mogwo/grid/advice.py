"""Each format's own words, so that a message tells its user what to change where."""

from mogwo.grid.network import Network

# The columns by MATPOWER's names. What a format lacks keeps that name.
_COLUMNS = {
    "pandapower": {
        "Pmin": "min_p_mw",
        "Pmax": "max_p_mw",
        "Qmin": "min_q_mvar",
        "Qmax": "max_q_mvar",
        "Vmin": "min_vm_pu",
        "Vmax": "max_vm_pu",
        "Vg": "vm_pu",
        "rateA": "The rating",
    },
    "psse": {
        "baseMVA": "SBASE",
        "Pmin": "PB",
        "Pmax": "PT",
        "Qmin": "QB",
        "Qmax": "QT",
        "Vmin": "NVLO",
        "Vmax": "NVHI",
        "Vg": "VS",
        "rateA": "RATEA",
    },
    "cdf": {"baseMVA": "The MVA base", "Vg": "The desired voltage", "rateA": "The first rating"},
}
_UNIT_TABLE = (
    'This format holds no costs. Write a problem file with case = "{name}{suffix}" and '
    'unit_table = "units.csv", a table with the columns unit (its bus), cost_0, cost_1 and cost_2'
)
_COSTS = {
    "matpower": "Give the case a gencost row for each unit, or set cost_0, cost_1 and cost_2",
    "pandapower": "Add costs with pandapower.create_poly_cost, or set cost_0, cost_1 and cost_2",
    "psse": _UNIT_TABLE,
    "cdf": _UNIT_TABLE,
}
_SUPPLY = {
    "matpower": "Give at least one the status 1, at a bus that is not type 4",
    "pandapower": "Put an ext_grid in service, at a bus that is in service",
    "psse": "Give at least one the STAT 1, at a bus whose IDE is 2 or 3",
    "cdf": "Give a bus the type 3",
}


def column_name(network: Network, matpower_name: str) -> str:
    return _COLUMNS.get(network.source_format, {}).get(matpower_name, matpower_name)


def cost_advice(network: Network) -> str:
    """Say how the units get costs, without a full stop."""
    if faults := [n for n in network.notices if "cost" in n and " not used: " in n]:
        return " ".join(faults).removesuffix(".")
    suffix = ".raw" if network.source_format == "psse" else ".txt"
    return _COSTS[network.source_format].format(name=network.name, suffix=suffix)


def supply_advice(network: Network) -> str:
    return _SUPPLY[network.source_format]
