"""Lines of text as cells."""

import csv
import io
import re

from mogwo.tables.numerals import is_none, is_number

DELIMITERS = ",;\t|&"
SPACE, GAP = " ", "  "  # any white space; two spaces or more

_LATEX = re.compile(
    r"\\\\.*|\\(?:hline|(?:top|mid|bottom)rule|(?:begin|end|c\w+|label)\b.*)|(?<!\\)\$"
)
_WORD = re.compile(r'"([^"]*)"|((?:\([^()]*\)|\[[^\[\]]*\]|\S)+)')
_INTERVAL = re.compile(r"[\[(].*\d[\])][,;]?|[\d.]+[-–—][\d.]+[,;]?")
_REMARK = re.compile(r"^([-+\d.eE]*\d)\s+(?:#|//).*")
_CLOCK = re.compile(r"\d\d?:\d\d.*|[ap]m", re.IGNORECASE)
_NUMBERED = re.compile(r"unit|gen\.?|generator|bus|hour|case|zone", re.IGNORECASE)


def split(text: str, delimiter: str) -> tuple[dict[int, list[str]], str]:
    """Return the cells of each line, and why they end early if they do."""
    if delimiter in (SPACE, GAP):
        cells_of = _words if delimiter == SPACE else re.compile(r"\s{2,}|\t").split
        return {n: cells_of(line.strip()) for n, line in enumerate(text.split("\n"), 1)}, ""
    if delimiter == "&":
        text = _LATEX.sub("", text)
    rows, line, cells = {}, 1, [""]
    try:
        # The added empty line comes back as a row unless an open quote swallows it.
        reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            last = [_REMARK.sub(r"\1", cell) for cell in cells[-1:]]
            rows[line] = _brackets_closed(cells[:-1] + last, delimiter)
            start, line = line, reader.line_num + 1
    except (csv.Error, ValueError):
        start, cells = line, [""]
    return rows, f"line {start}: a cell does not end. Close its quotation mark." if cells else ""


def _brackets_closed(cells: list[str], delimiter: str) -> list[str]:
    """Join what a delimiter split within brackets: the zone [210, 240], the tap T(6,9)."""
    joined: list[str] = []
    for cell in cells:
        is_open = joined and re.search(r"[(\[]\s*\d[\d.]*\s*$", joined[-1])
        is_next = joined and joined[-1].endswith(("]", ")")) and _INTERVAL.match(joined[-1])
        if (is_open and re.match(r"\s*[\d.]+\s*[)\]]", cell)) or (
            is_next and re.fullmatch(r"\s*[(\[]\s*[\d.]+\s*", cell)
        ):
            joined[-1] += f"{delimiter} {cell}"
        else:
            joined.append(cell)
    return joined


def _words(line: str) -> list[str]:
    """Split at spaces, but keep together "Pmin (MW)", "Unit No.", "Unit 2" and a list of zones."""
    words = [quoted or plain for quoted, plain in _WORD.findall(line)]
    first = next((i for i, word in enumerate(words) if is_number(word)), 0)
    is_label = not any(is_none(word) or _CLOCK.fullmatch(word) for word in words[:first])
    if first > 1 and is_label and all(is_number(w) or is_none(w) for w in words[first:]):
        is_header = words[first:] == list(map(str, range(1, len(words) - first + 1)))
        if is_header or not any(map(str.isdigit, "".join(words[: first - 1])[-1:])):
            words[:first] = [" ".join(words[:first])]  # "Fuel cost ($/h)"
    cells: list[str] = []
    for word, after in zip(words, [*words[1:], ""], strict=False):
        if cells and _belongs(cells[-1], word, after):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _belongs(before: str, word: str, after: str) -> bool:
    if is_number(before):
        return word == "%" or word.lower() in ("am", "pm")
    if word.isdigit():  # "Unit 1 2 3" is a header
        return bool(_NUMBERED.fullmatch(before)) and after != str(int(word) + 1)
    if _INTERVAL.fullmatch(word) and _INTERVAL.fullmatch(before.rpartition(" ")[2]):
        return True
    if _INTERVAL.fullmatch(word) and word[0] in "[(" and not is_none(before):
        return True
    is_unit = word[0:1] in ("(", "[") and not _INTERVAL.fullmatch(word) and before[0:1] not in "(["
    follows = _CLOCK.fullmatch(word) and re.search(r"\d[-/.]\d+[-/.]\d+$|:\d\d$", before)
    is_time = follows and not (word[0].isdigit() and ":" in before)
    is_zone = word.lower().startswith(("zone", "operating")) and before.lower().startswith("proh")
    return bool(is_unit or is_time or is_zone or word.lower() in ("no.", "no"))
