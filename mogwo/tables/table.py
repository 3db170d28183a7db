"""A table of text cells that knows where in its file each of them stands."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from mogwo.support.errors import InputError
from mogwo.tables.numerals import Notation


@dataclass(frozen=True)
class Table:
    """Stripped cells under a header, all rows as wide as it. Rows and columns count from 0."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]  # of each row in the file; after transposing, the header's line
    header_line: int
    notation: Notation
    _upright: "Table | None" = field(default=None, repr=False)  # what this is the transpose of

    def __post_init__(self) -> None:
        seen = set()
        for column, key in enumerate(self.keys):
            if key and key in seen:
                raise InputError(
                    f"{self.path}, line {self._line(-1, column)}: the name "
                    f"'{self.header[column]}' stands twice. Rename or remove one."
                )
            seen.add(key)

    @cached_property
    def keys(self) -> list[str]:
        """The header in lower case, with underscores for spaces."""
        return ["_".join(name.lower().split()) for name in self.header]

    def number(self, row: int, column: int) -> float | None:
        """Return a cell's number, or None if it is empty."""
        text = self.rows[row][column]
        return self.parse_number(text, row, column) if text else None

    def parse_number(self, text: str, row: int, column: int) -> float:
        """Return the finite number that a part of a cell spells."""
        try:
            return self.notation.parse(text)
        except ValueError as error:
            raise InputError(f"{self.place(row, column)}: {error}") from None

    def place(self, row: int, column: int) -> str:
        """Name a cell as its file has it: "units.csv, line 3, column 'p_max'"."""
        name = self.rows[row][0] if self._upright else self.header[column]
        label = f"column '{name}'" if name else "the column with no name"
        return f"{self.path}, line {self._line(row, column)}, {label}"

    def transposed(self) -> "Table":
        """Return the table with its first column as the header."""
        if self._upright:
            return self._upright
        header, *rows = (list(cells) for cells in zip(self.header, *self.rows, strict=True))
        lines = [self.header_line] * len(rows)
        return replace(self, header=header, rows=rows, lines=lines, _upright=self)

    def _line(self, row: int, column: int) -> int:
        """Return a cell's line in the file. Row -1 is the header."""
        if self._upright:
            return self._upright._line(column - 1, row + 1)
        return self.header_line if row < 0 else self.lines[row]
