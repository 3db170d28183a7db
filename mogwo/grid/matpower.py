"""MATPOWER's .m case files, read and written."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mogwo.grid.columns import COLUMNS, RESULT_COLUMNS
from mogwo.grid.fuels import known_fuel
from mogwo.grid.matfile import mat_case
from mogwo.grid.matlab import run
from mogwo.grid.matlab.expressions import Literal
from mogwo.grid.matlab.limits import PLAIN_CASE_REMEDY, Refusal
from mogwo.grid.matlab.statements import SolverCall
from mogwo.grid.matrices import case_among, from_matrices, to_matrices
from mogwo.grid.matrices.fields import CURRENT_RATINGS, IRON_LOSSES
from mogwo.grid.network import Network, objects
from mogwo.support.arrays import Floats
from mogwo.support.errors import listing
from mogwo.support.files import read_text

MOST_FILES = 8  # that a .m file loads, itself included

_FILE_NAME = re.compile(r"\w[-\w .()]{0,99}")
_PRINT_OPTIONS = ("verbose", "out")
_FLOW_LIMIT_OPTIONS = ("opf.flow_lim", "opf_flow_lim")
_LONGEST_IDENTIFIER = 63
_KEYWORDS = re.compile(
    "break|case|catch|classdef|continue|else|elseif|end|for|function|global|if|otherwise|parfor|"
    "persistent|return|spmd|switch|try|while|do|until"
)
_VERSION_1_OUTPUTS = ["baseMVA", "bus", "gen", "branch", "areas", "gencost"]
_COST_COLUMNS = ["MODEL", "STARTUP", "SHUTDOWN", "NCOST", "COST"]
_HEADINGS = {key: columns + RESULT_COLUMNS[key] for key, columns in COLUMNS.items()} | {
    "gencost": _COST_COLUMNS,
    "dclinecost": _COST_COLUMNS,
    IRON_LOSSES: [
        "Each branch's shunt conductance in p.u. It is part of GS: change both or neither."
    ],
    CURRENT_RATINGS: ["1 if the ratings limit current: use mpoption('opf.flow_lim', 'I')."],
}


def read_m(path: Path) -> Network:
    files = _Files()
    network = from_matrices(files.case_in(path), path.stem, str(path)).noting(*files.notices)
    return _with_commented_fuels(network, *files.gen) if files.gen else network


class _Files:
    """A .m file and the cases beside it that it loads."""

    def __init__(self) -> None:
        self.read: list[Path] = []
        self.notices: list[str] = []
        self.gen: Literal | None = None  # as it was last written, for the fuels in its comments

    def case_in(self, path: Path) -> dict[str, Any]:
        self.read.append(path)
        if path.suffix.lower() == ".mat":
            return mat_case(path)
        workspace = run(read_text(path), str(path), partial(self._beside, path))
        variables, outputs = workspace.variables, workspace.outputs
        if call := workspace.call:
            case = call.case
            gen_name = next((f"{k}.gen" for k, value in variables.items() if value is case), "")
            case = self._with_options(call)
        elif len(outputs) > 1:  # version 1 returns the matrices one by one
            keys = _VERSION_1_OUTPUTS if len(outputs) != 5 else [*_VERSION_1_OUTPUTS[:4], "gencost"]
            name_by_key = dict(zip(keys, outputs, strict=False))
            case = {key: variables[name] for key, name in name_by_key.items() if name in variables}
            case["version"], gen_name = "1", name_by_key.get("gen", "")
        else:
            name, case = case_among(variables, str(path), *outputs)
            gen_name = f"{name}.gen" if name else "gen"
        self.gen = None if "genfuel" in case else workspace.literals.get(gen_name, self.gen)
        return case

    def _beside(self, path: Path, name: str) -> dict[str, Any] | None:
        if not _FILE_NAME.fullmatch(name):
            return None
        # As in loadcase, a .mat file comes first.
        names = [name] if name.endswith((".m", ".mat")) else [f"{name}.mat", f"{name}.m"]
        found = next((other for other in map(path.with_name, names) if other.is_file()), None)
        if found and len(self.read) >= MOST_FILES:
            raise Refusal(
                f"more than the limit of {MOST_FILES} files are loaded, perhaps in a circle. "
                + PLAIN_CASE_REMEDY
            )
        return self.case_in(found) if found else None

    def _with_options(self, call: SolverCall) -> dict[str, Any]:
        """Of a solver's options, only the one that makes ratings limit current is applied."""
        if not call.is_last:
            place = f"{call.name} gets in line {call.line}"
            self.notices.append(f"The case is that which {place}. The rest is not read.")
        case, ignored = call.case, []
        for name, value in _flattened(call.options):
            if name.lower() in _FLOW_LIMIT_OPTIONS and (kind := _flow_limit(value)) in ("S", "I"):
                case = case | {CURRENT_RATINGS: np.array([[float(kind == "I")]])}
            elif not name.lower().startswith(_PRINT_OPTIONS):
                ignored.append(name)
        if ignored:
            self.notices.append(f"The options of {call.name} are ignored: {listing(ignored)}.")
        return case


def _flattened(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in options.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _flow_limit(value: Any) -> str:
    """Return S, P or I. Old versions of MATPOWER number them."""
    if isinstance(value, str):
        return value[:1].upper()
    return next((kind for n, kind in enumerate("SPI") if np.array_equal(value, [[n]])), "")


def _with_commented_fuels(network: Network, written: Any, comments: list[str]) -> Network:
    """Take fuels from the comments on the rows of gen, as PGLib gives them."""
    units, fuels = network.units, [known_fuel(comment) for comment in comments]
    if not any(fuels):
        return network
    if not np.array_equal(np.array(written, ndmin=2)[:, :1].ravel(), units.bus[: len(fuels)]):
        notice = "The fuels in the comments of gen are not used: later statements move its rows."
        return replace(network, notices=(*network.notices, notice))
    return replace(
        network, units=replace(units, fuel=objects(fuels + [""] * (len(units) - len(fuels))))
    )


def case_text(network: Network, comment: str = "") -> str:
    """Return the network as a MATPOWER case at full precision."""
    return matrices_text(to_matrices(network), network.name, comment)


def matrices_text(case: Mapping[str, Any], name: str, comment: str = "") -> str:
    lines = [f"function mpc = {_identifier(name)}"]
    # A lone brace after % would open or close a block comment.
    lines += [
        f"%% {line}" if line.strip() in ("{", "}") else f"% {line}".rstrip()
        for line in map(_one_line, comment.splitlines())
    ]
    lines += ["", "mpc.version = '2';", f"mpc.baseMVA = {_number(case['baseMVA'])};"]
    for key, heading in _HEADINGS.items():
        if key in case:
            columns = heading[: case[key].shape[1]]
            lines += ["", "%\t" + "\t".join(columns), f"mpc.{key} = [", *_rows(case[key]), "];"]
    for key in ("genfuel", "bus_name"):
        if key in case:
            lines += ["", f"mpc.{key} = {{", *(f"\t{_quoted(text)};" for text in case[key]), "};"]
    if "dcline" in case:
        lines += ["", "mpc = toggle_dcline(mpc, 'on');"]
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
