"""MATPOWER's .m case files, read and written."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mogwo.grid.columns import COLUMNS
from mogwo.grid.fuels import known_fuel
from mogwo.grid.matlab import run
from mogwo.grid.matrices import case_among, from_matrices, to_matrices
from mogwo.grid.network import Network
from mogwo.support.arrays import Floats
from mogwo.support.files import read_text

_LONGEST_IDENTIFIER = 63
_KEYWORDS = re.compile(
    "break|case|catch|classdef|continue|else|elseif|end|for|function|global|if|otherwise|parfor|"
    "persistent|return|spmd|switch|try|while|do|until"
)
_VERSION_1_OUTPUTS = ["baseMVA", "bus", "gen", "branch", "areas", "gencost"]
_COST_COLUMNS = ["MODEL", "STARTUP", "SHUTDOWN", "NCOST", "COST"]


def read_m(path: Path) -> Network:
    workspace = run(read_text(path), str(path))
    variables, outputs = workspace.variables, workspace.outputs
    if len(outputs) > 1:  # version 1 returns the matrices one by one
        keys = _VERSION_1_OUTPUTS if len(outputs) != 5 else [*_VERSION_1_OUTPUTS[:4], "gencost"]
        name_by_key = dict(zip(keys, outputs, strict=False))
        case = {key: variables[name] for key, name in name_by_key.items() if name in variables}
        case["version"], gen_name = "1", name_by_key.get("gen", "")
    else:
        name, case = case_among(variables, str(path), *outputs)
        gen_name = f"{name}.gen" if name else "gen"
    network = from_matrices(case, path.stem, str(path))
    if "genfuel" in case or gen_name not in workspace.literals:
        return network
    return _with_commented_fuels(network, *workspace.literals[gen_name])


def _with_commented_fuels(network: Network, written: Any, comments: list[str]) -> Network:
    """Take fuels from the comments on the rows of gen, as PGLib gives them."""
    units, fuels = network.units, [known_fuel(comment) for comment in comments]
    if not any(fuels):
        return network
    if not np.array_equal(np.array(written, ndmin=2)[:, :1].ravel(), units.bus[: len(fuels)]):
        notice = "The fuels in the comments of gen are not used: later statements move its rows."
        return replace(network, notices=(*network.notices, notice))
    fuels += [""] * (len(units) - len(fuels))
    return replace(network, units=replace(units, fuel=np.array(fuels, dtype=object)))


def case_text(network: Network, comment: str = "") -> str:
    """Return the network as a MATPOWER case at full precision."""
    case = to_matrices(network)
    lines = [f"function mpc = {_identifier(network.name)}"]
    # A lone brace after % would open or close a block comment.
    lines += [
        f"%% {line}" if line.strip() in ("{", "}") else f"% {line}".rstrip()
        for line in map(_one_line, comment.splitlines())
    ]
    lines += ["", "mpc.version = '2';", f"mpc.baseMVA = {_number(network.base_mva)};"]
    for key, columns in (COLUMNS | {"gencost": _COST_COLUMNS}).items():
        if key in case:
            lines += ["", "%\t" + "\t".join(columns), f"mpc.{key} = [", *_rows(case[key]), "];"]
    for key in ("genfuel", "bus_name"):
        if key in case:
            lines += ["", f"mpc.{key} = {{", *(f"\t{_quoted(text)};" for text in case[key]), "};"]
    return "\n".join(lines) + "\n"


def _identifier(name: str) -> str:
    word = re.sub(r"\W", "_", name, flags=re.ASCII)
    usable = word[:1].isalpha() and not _KEYWORDS.fullmatch(word)
    return (word if usable else f"case_{word}")[:_LONGEST_IDENTIFIER]


def _rows(matrix: Floats) -> Iterator[str]:
    return ("\t" + "\t".join(map(_number, row)) + ";" for row in matrix.tolist())


def _number(value: float) -> str:
    """Return the shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")


def _quoted(text: str) -> str:
    return "'" + _one_line(text).replace("'", "''") + "'"


def _one_line(text: str) -> str:
    """Put spaces for line ends and control characters, which MATLAB's texts cannot hold."""
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    return "".join(" " if unicodedata.category(c) in unsafe else c for c in text)
