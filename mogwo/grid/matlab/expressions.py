"""Expressions, evaluated as they are read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from mogwo.grid.matlab.indexing import Subscripts, part_of
from mogwo.grid.matlab.library import FUNCTIONS, call
from mogwo.grid.matlab.limits import (
    MOST_ENTRIES,
    PLAIN_CASE_REMEDY,
    Budget,
    Refusal,
    check_depth,
    check_size,
)
from mogwo.grid.matlab.operators import PRECEDENCE, SIGNS, combined, signed, spanned
from mogwo.grid.matlab.scanner import CLOSING, Scanner
from mogwo.grid.matlab.values import (
    Value,
    array_of,
    boxed,
    entries_in,
    is_cell_array,
    matrix,
    side_by_side,
    stacked,
)
from mogwo.support.errors import nearest


class Literal(NamedTuple):
    """A matrix as it was written, with the comment after each row."""

    value: Value
    comments: list[str]


# Given a name, it returns the case in that file beside this one, or None if there is none.
Neighbours = Callable[[str], dict[str, Any] | None]


class Evaluator:
    def __init__(self, scanner: Scanner, variables: dict[str, Any], neighbours: Neighbours) -> None:
        self.scanner = scanner
        self.neighbours = neighbours
        self.variables = variables
        self.budget = Budget("computed entries", MOST_ENTRIES)
        self.last_literal: Literal | None = None
        self._brackets: list[bool] = []  # for each open one: do spaces part entries in it?
        self._ends: list[int] = []  # what `end` means in each open subscript

    def expression(self, loosest: int = 0) -> Value:
        value = self._signed(is_exponent=False)
        while (level := self._operator_level()) >= loosest:
            symbol = self.scanner.take().text
            right = self.expression(level + 1)
            if symbol != ":":
                value = combined(symbol, value, right)
            elif self.scanner.accept(":"):
                value = spanned(value, right, self.expression(level + 1))
            else:
                value = spanned(value, matrix(1), right)
            self.budget.spend(value.size)
        return value

    def subscripts(self, array: np.ndarray | None) -> Subscripts:
        """Read a bracketed list. `end` refers to the array, or else to the one around."""
        scanner, subscripts = self.scanner, list[Value | None]()
        is_linear = array is not None and not scanner.look_past_closing()[0]
        with self._inside(parts_by_spaces=False) as closing:
            while scanner.token.text != closing:
                if subscripts:
                    scanner.expect(",")
                if array is None:
                    subscripts.append(self.expression())
                    continue
                self._ends.append(array.size if is_linear else array.shape[bool(subscripts)])
                subscripts.append(None if scanner.accept(":") else self.expression())
                length = self._ends.pop()
                self.budget.spend(length if subscripts[-1] is None else 0)
        return subscripts

    @contextmanager
    def _inside(self, parts_by_spaces: bool) -> Iterator[str]:
        self._brackets.append(parts_by_spaces)
        check_depth(len(self._brackets))
        closing = CLOSING[self.scanner.take().text]
        yield closing
        self.scanner.expect(closing)
        self._brackets.pop()

    def _may_begin_entry(self) -> bool:
        return self.scanner.token.spaced and self._brackets[-1:] == [True]

    def _operator_level(self) -> int:
        symbol = self.scanner.token.text
        if symbol in SIGNS and self._may_begin_entry() and not self.scanner.is_followed_by_space():
            return -1  # [1 -2] has two entries, [1 - 2] has one
        return PRECEDENCE.get(symbol, -1)

    def _signed(self, is_exponent: bool) -> Value:
        signs = []
        while self.scanner.token.text in SIGNS:
            signs.append(self.scanner.take().text)
        value = self._operand() if is_exponent else self._power()
        for sign in reversed(signs):
            value = signed(sign, value)
            self.budget.spend(value.size)
        return value

    def _power(self) -> Value:
        value = self._operand()
        while self.scanner.token.text in ("^", ".^", "'", ".'"):
            symbol = self.scanner.take().text
            if symbol.endswith("'"):
                value = array_of(value).T
            else:
                value = combined(symbol, value, self._signed(is_exponent=True))
                self.budget.spend(value.size)
        return value

    def _operand(self) -> Value:
        scanner = self.scanner
        kind, text = scanner.token[:2]
        if kind == "number":
            return matrix(float(scanner.take().text.lower().replace("d", "e")))
        if kind == "text":
            return scanner.take().text[1:-1].replace(2 * text[0], text[0])
        if self._ends and scanner.accept("end"):
            return matrix(self._ends[-1])
        if kind == "name":
            value = self._selected(self._named())
            self.budget.spend(entries_in(value))  # whatever uses it goes through it
            return value
        if text in ("[", "{"):
            return self._literal()
        if text != "(":
            raise scanner.unexpected("a value")
        with self._inside(parts_by_spaces=False):
            return self.expression()

    def _named(self) -> Value:
        name = self.scanner.token.text
        if name not in self.variables and name not in FUNCTIONS:
            if (case := self._other_case(name)) is not None:
                return case
            hint = nearest(name[:63], self.variables)
            raise Refusal(
                f"'{name[:63]}' is neither set before nor a function that is understood.{hint} "
                + PLAIN_CASE_REMEDY
            )
        self.scanner.take()
        if name in self.variables:
            return self.variables[name]
        is_called = self.scanner.token.text == "(" and not self._may_begin_entry()
        arguments = [a for a in self.subscripts(None) if a is not None] if is_called else []
        return call(name, arguments)

    def _other_case(self, name: str) -> Value | None:
        """Read loadcase('name'), or the call of a case's own function."""
        scanner = self.scanner
        if name != "loadcase":
            if (case := self.neighbours(name)) is not None:
                scanner.take()
                if scanner.accept("("):
                    scanner.expect(")")
            return case
        scanner.take()
        arguments = self.subscripts(None) if scanner.token.text == "(" else []
        return self.case_in(arguments[0] if len(arguments) == 1 else None)

    def case_in(self, value: Value | None) -> dict[str, Any]:
        """Return a case that is given as itself, or by the name of its file."""
        case = self.neighbours(value) if isinstance(value, str) else value
        if isinstance(case, dict):
            return case
        if isinstance(value, str):
            raise Refusal(
                f"the case '{value[:63]}' is not in the folder of this file. Copy it there, and "
                "name it without a path."
            )
        raise Refusal("a case should stand here. Give one, or the name of its file.")

    def _selected(self, value: Value) -> Value:
        """Follow fields and subscripts."""
        scanner = self.scanner
        while (symbol := scanner.token.text) in (".", "(", "{") and not self._may_begin_entry():
            if scanner.accept("."):
                field = scanner.name()
                if not isinstance(value, dict) or field not in value:
                    raise Refusal(f"the field '{field}' is not set. Set it first, or correct it.")
                value = value[field]
                continue
            value = part_of(array_of(value), self.subscripts(array_of(value)))
            self.budget.spend(value.size)
            if symbol == "{":
                if not is_cell_array(value) or value.size != 1:
                    raise Refusal("{ } must pick one cell of a cell array. Use ( ).")
                value = value.item()
        return value

    def _literal(self) -> Value:
        start = self.scanner.token.start
        offsets, rows, comments, entries = [], [], [], 0
        with self._inside(parts_by_spaces=True) as closing:
            for offset, row, comment in self._rows(closing, start):
                entries += len(row) if isinstance(row, list) else entries_in(row)
                check_size(entries)
                offsets.append(offset)
                rows.append(row)
                comments.append(comment)
            self.budget.spend(entries)
            self.last_literal = Literal(stacked(rows, offsets), comments)
        return self.last_literal.value

    def _rows(self, closing: str, start: int) -> Iterator[tuple[int, Value | list[float], str]]:
        scanner = self.scanner
        while True:
            if closing == "]":
                yield from scanner.plain_rows()
            if scanner.token.text == closing:
                return
            if scanner.token.kind == "eof":
                raise Refusal(f"this matrix does not end. Close it with {closing}.", start)
            if scanner.token.kind == "newline" or scanner.token.text == ";":
                scanner.take()
                continue
            offset, row = scanner.token.start, self._row(closing)
            scanner.accept(";")
            yield offset, row, scanner.token.text[1:] if scanner.token.kind == "newline" else ""

    def _row(self, closing: str) -> Value:
        scanner, start, parts = self.scanner, self.scanner.token.start, []
        while True:
            part = self.expression()
            parts.append(boxed(part) if closing == "}" else part)
            is_parted = scanner.accept(",") or scanner.token.spaced
            if scanner.token.kind == "newline" or scanner.token.text in (";", closing):
                break
            if not is_parted or scanner.token.text == "=":
                raise scanner.unexpected(f"a space, a comma or '{closing}'")
        if closing == "]":
            scanner.refuse_decimal_commas(start, scanner.token.start)
        return side_by_side(parts)
