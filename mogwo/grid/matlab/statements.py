"""Running a file: assignments, `if`, and the few commands that cases use."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mogwo.grid.matlab.expressions import Evaluator, Literal, Neighbours
from mogwo.grid.matlab.indexing import with_part
from mogwo.grid.matlab.library import COLUMN_NUMBERS
from mogwo.grid.matlab.limits import PLAIN_CASE_REMEDY, Refusal, check_depth
from mogwo.grid.matlab.scanner import CLOSING, Scanner
from mogwo.grid.matlab.values import EMPTY, array_of, boxed, copied, matrix, truth_of
from mogwo.support.errors import InputError

_OPENING_WORDS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSING_WORDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")
_BLOCK_ENDS = (*_CLOSING_WORDS, "else", "elseif")
_DISPLAY_COMMANDS = ("clc", "close", "format")
_DISPLAY_FUNCTIONS = ("disp", "fprintf", "warning")
_SOLVERS = ("runpf", "runopf", "rundcpf", "rundcopf", "runuopf", "runduopf", "opf")
_CALL = re.compile(r"\w+\s*\(")


@dataclass(frozen=True)
class SolverCall:
    """A call of MATPOWER on a case, which is then complete."""

    name: str
    line: int
    case: dict[str, Any]
    options: dict[str, Any]
    is_last: bool


@dataclass
class Workspace:
    """What a file leaves behind."""

    outputs: list[str] = field(default_factory=list)  # of its function; a script has none
    variables: dict[str, Any] = field(default_factory=dict)
    literals: dict[str, Literal] = field(default_factory=dict)  # by target, such as "mpc.gen"
    call: SolverCall | None = None


class _Return(Exception):
    pass


def run(text: str, source: str, neighbours: Neighbours = lambda _: None) -> Workspace:
    """Run a function or a script. Whatever is not understood is refused with its line."""
    scanner, workspace = Scanner(text), Workspace()
    try:
        with np.errstate(all="ignore"):
            _Runner(scanner, workspace, neighbours).file()
    except _Return:
        pass
    except Refusal as refusal:
        offset = scanner.token.start if refusal.offset is None else refusal.offset
        line = text.count("\n", 0, offset) + 1
        raise InputError(f"{source}, line {line}: {refusal}") from None
    return workspace


class _Runner:
    def __init__(self, scanner: Scanner, workspace: Workspace, neighbours: Neighbours) -> None:
        self.scanner, self.workspace, self.variables = scanner, workspace, workspace.variables
        self.evaluator = Evaluator(scanner, self.variables, neighbours)

    def file(self) -> None:
        scanner = self.scanner
        scanner.start()
        self._skip_separators()
        is_function = scanner.accept("function")
        if is_function:
            self._signature()
        self._block(depth=0)
        if is_function and scanner.accept("end", "endfunction"):
            self._skip_separators()
        if scanner.token.kind != "eof":
            raise scanner.unexpected("the end of the file")

    def _signature(self) -> None:
        scanner = self.scanner
        names = self._names() if scanner.token.text == "[" else [scanner.name()]
        if scanner.accept("="):
            self.workspace.outputs.extend(names)
            scanner.name()
        # Files are renamed freely, and the name, such as case-9 (2), changes no data.
        while not self._at_separator():
            if scanner.token.text in ("=", "["):
                raise scanner.unexpected("the end of the line")
            self._names() if scanner.token.text == "(" else scanner.take()

    def _names(self) -> list[str]:
        scanner, names = self.scanner, []
        closing = CLOSING[scanner.take().text]
        while not scanner.accept(closing):
            names.append("~" if scanner.accept("~") else scanner.name())
            scanner.accept(",")
        return names

    def _at_separator(self) -> bool:
        return self.scanner.token.kind in ("newline", "eof") or self.scanner.token.text in (
            ";",
            ",",
        )

    def _skip_separators(self) -> None:
        while self._at_separator() and self.scanner.token.kind != "eof":
            self.scanner.take()

    def _block(self, depth: int) -> None:
        check_depth(depth)
        self._skip_separators()
        while self.scanner.token.kind != "eof" and self.scanner.token.text not in _BLOCK_ENDS:
            self._statement(depth)
            if not self._at_separator() and self.scanner.token.text not in _BLOCK_ENDS:
                raise self.scanner.unexpected("the end of the statement")
            self._skip_separators()

    def _statement(self, depth: int) -> None:
        scanner = self.scanner
        if scanner.token.text == "[":
            return self._column_numbers()
        if scanner.token.kind != "name":
            raise scanner.unexpected("a statement")
        self._stop_at_solver()
        word = scanner.take()
        if word.text == "if":
            self._conditional(word.start, depth)
        elif word.text == "return":
            raise _Return
        elif word.text in (*_OPENING_WORDS, "function"):
            raise _not_understood(word.text, word.start)
        elif scanner.token.text in ("=", ".") or word.text in self.variables:
            self._assignment(word.text, word.start)
        elif word.text == "define_constants":
            for numbers in COLUMN_NUMBERS.values():
                self.variables.update({name: matrix(n) for name, n in numbers.items()})
        elif word.text in ("clear", "clearvars"):
            names = self._words()
            for name in list(self.variables) if names in ([], ["all"]) else names:
                self.variables.pop(name, None)
        elif word.text in _DISPLAY_COMMANDS:
            self._words()
        elif word.text in _DISPLAY_FUNCTIONS and scanner.token.text == "(":
            self.evaluator.subscripts(None)
        else:
            self._assignment(word.text, word.start)

    def _stop_at_solver(self) -> None:
        """What follows a solver's call works on its results, and is not read."""
        scanner, (_, name, start, _) = self.scanner, self.scanner.token
        if name not in _SOLVERS or name in self.variables or not _CALL.match(scanner.text, start):
            return
        scanner.take()
        first, *others = self.evaluator.subscripts(None) or [None]
        case = self.evaluator.case_in(first)
        self._skip_separators()
        if scanner.accept("end", "endfunction"):
            self._skip_separators()
        is_last = scanner.token.kind == "eof"
        if self.workspace.outputs and not is_last:  # it may change the case that is returned
            raise _not_understood(name, start)
        options = others[0] if others and isinstance(others[0], dict) else {}
        line = scanner.text.count("\n", 0, start) + 1
        self.workspace.call = SolverCall(name, line, case, options, is_last)
        raise _Return

    def _words(self) -> list[str]:
        words = []
        while not self._at_separator():
            words.append(self.scanner.name())
        return words

    def _column_numbers(self) -> None:
        """Run [PQ, PV, ...] = idx_bus and its like."""
        scanner, names = self.scanner, self._names()
        scanner.expect("=")
        self._stop_at_solver()
        word = scanner.take()
        if not 0 < len(names) <= len(COLUMN_NUMBERS.get(word.text, ())):
            raise _not_understood(f"[...] = {word.text.strip()}", word.start)
        if scanner.accept("("):
            scanner.expect(")")
        numbers = map(matrix, COLUMN_NUMBERS[word.text].values())
        self.variables.update(zip(names, numbers, strict=False))

    def _assignment(self, name: str, start: int) -> None:
        scanner, evaluator = self.scanner, self.evaluator
        owner, path = self.variables, [name]
        while scanner.accept("."):
            check_depth(len(path))
            if owner.get(name) is None or getattr(owner[name], "shape", None) == (0, 0):
                owner[name] = {}
            if not isinstance(owner := owner[name], dict):
                raise Refusal(f"{'.'.join(path)} is not a struct. Remove the field.")
            path.append(name := scanner.name())
        bracket, subscripts = scanner.token.text, None
        if bracket in ("(", "{"):
            if scanner.look_past_closing()[1] != "=":
                raise _not_understood(".".join(path), start)
            subscripts = evaluator.subscripts(array_of(owner.get(name, EMPTY)))
        if not scanner.accept("="):
            raise _not_understood(".".join(path), start)
        self._stop_at_solver()
        value = evaluator.expression()
        if subscripts is None:
            owner[name] = copied(value, evaluator.budget, len(path))
            if evaluator.last_literal and evaluator.last_literal.value is value:
                self.workspace.literals[".".join(path)] = evaluator.last_literal
        else:
            part = boxed(value) if bracket == "{" else array_of(value)
            owner[name] = with_part(owner.get(name, EMPTY), subscripts, part, evaluator.budget)

    def _conditional(self, start: int, depth: int) -> None:
        word, is_settled = "if", False
        while word in ("if", "elseif", "else"):
            if not is_settled and (word == "else" or self._holds()):
                self._block(depth + 1)
                is_settled = True
            else:
                self._skip_block()
            word = self.scanner.take().text
        if word not in ("end", "endif"):
            raise Refusal("this 'if' does not end. Close it with 'end'.", start)

    def _holds(self) -> bool:
        truth = truth_of(self.evaluator.expression())
        return bool(truth.size and truth.all())

    def _skip_block(self) -> None:
        """Pass over a branch that is not taken, and so can change nothing."""
        scanner, blocks, brackets, previous = self.scanner, 0, 0, ""
        while scanner.token.kind != "eof":
            text = scanner.token.text
            brackets += (text in CLOSING) - (text in CLOSING.values())
            if not brackets and previous != ".":  # elsewhere `end` and `if` are no keywords
                if not blocks and text in _BLOCK_ENDS:
                    return
                blocks += (text in _OPENING_WORDS) - (text in _CLOSING_WORDS)
            previous = scanner.take().text


def _not_understood(what: str, start: int) -> Refusal:
    return Refusal(
        f"the statement that begins with '{what[:63]}' is not understood, and could change the "
        f"data. Remove it if it does not. {PLAIN_CASE_REMEDY}",
        start,
    )
