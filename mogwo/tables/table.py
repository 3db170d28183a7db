"""A table of text cells that knows where in its file each of them stands."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from mogwo.support.errors import InputError
from mogwo.tables.headings import heading
from mogwo.tables.numerals import Notation, is_none


@dataclass(frozen=True)
class Table:
    """Stripped cells under a header, all rows as wide as it. Rows and columns count from 0."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]  # where each row begins in the file
    header_line: int
    notation: Notation
    is_turned: bool = False  # its rows are the file's columns
    cell_lines: list[list[int]] = field(default_factory=list, repr=False)  # the header's first
    groups: list[str] = field(default_factory=list)  # what stands over each heading, if anything
    captions: list[str] = field(default_factory=list)  # the text above and below
    totals: list[list[str]] = field(default_factory=list)  # the rows left out as such
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        seen = set()
        for column, key in enumerate(self.keys):
            if key and (self.group(column), key) in seen:
                raise InputError(
                    f"{self.path}, line {self.line(-1, column)}: the name "
                    f"'{self.header[column]}' stands twice. Rename or remove one."
                )
            seen.add((self.group(column), key))

    @cached_property
    def keys(self) -> list[str]:
        """The header in lower case, with underscores for spaces."""
        return ["_".join(name.lower().split()) for name in self.header]

    def group(self, column: int) -> str:
        return self.groups[column] if self.groups else ""

    def column(self, column: int) -> list[str]:
        return [cells[column] for cells in self.rows]

    def number(self, row: int, column: int) -> float | None:
        """Return a cell's number, or None if it is empty or has a dash."""
        text = self.rows[row][column]
        return None if is_none(text) else self.parse_number(text, row, column)

    def required(self, row: int, column: int) -> float:
        if (value := self.number(row, column)) is None:
            raise InputError(
                f"{self.place(row, column)}: is empty. Give a number, 0 if it is zero."
            )
        return value

    def parse_number(self, text: str, row: int, column: int) -> float:
        """Return the finite number that a part of a cell spells."""
        try:
            return self.notation.parse(text)
        except ValueError as error:
            raise InputError(f"{self.place(row, column)}: {error}") from None

    def place(self, row: int, column: int) -> str:
        """Name a cell as its file has it: "units.csv, line 3, column 'p_max'"."""
        name = self.rows[row][0] if self.is_turned else self.header[column]
        label = f"column '{name}'" if name else "the column with no name"
        return f"{self.path}, line {self.line(row, column)}, {label}"

    def place_of_row(self, row: int) -> str:
        if self.is_turned:
            return f"{self.path}, column '{self.rows[row][0]}'"
        return f"{self.path}, line {self.lines[row]}"

    def place_of_heading(self, column: int) -> str:
        return f"{self.path}, line {self.line(-1, column)}"

    def doubts_about_captions(self) -> list[str]:
        """A scale in a title or a footnote may hold for any of the columns."""
        return [
            f"{self.path}: '{text[:80]}' speaks of a scale, which is not applied. Put units in "
            "the headings, or values are read in MW and MVAr."
            for text in self.captions
            if text not in self.groups
            and (heading(text).exponent or re.search(r"(?i)\b(p\.u|pu|per.unit|kw)\b", text))
        ]

    def only(self, rows: list[int]) -> "Table":
        cell_lines = self.cell_lines and [self.cell_lines[row + 1] for row in (-1, *rows)]
        lines = [self.lines[row] for row in rows]
        return replace(self, rows=[self.rows[r] for r in rows], lines=lines, cell_lines=cell_lines)

    def transposed(self) -> "Table":
        """Return the table with its first column as the header."""
        header, *rows = (list(cells) for cells in zip(self.header, *self.rows, strict=True))
        cell_lines = [
            [self.line(row, column) for row in range(-1, len(self.rows))]
            for column in range(len(self.header))
        ]
        return replace(
            self,
            header=header,
            rows=rows,
            lines=[lines[0] for lines in cell_lines[1:]],
            is_turned=not self.is_turned,
            cell_lines=cell_lines,
            groups=[],
            totals=[],
        )

    def line(self, row: int, column: int) -> int:
        """Return a cell's line in the file. Row -1 is the header."""
        if self.cell_lines:
            lines = self.cell_lines[row + 1]
            return lines[min(column, len(lines) - 1)]
        return self.header_line if row < 0 else self.lines[row]
