"""The common format has fixed columns. A row that has slipped would be read as other numbers."""

from mogwo.support.errors import InputError

# By section: where a row's numbers begin, how many there are, and some by their columns.
_LAYOUTS = {
    "BUS DATA": (17, 16, {2: (24, 26), 5: (40, 49), 7: (59, 67), 11: (90, 98), 14: (114, 122)}),
    "BRANCH DATA": (0, 21, {6: (19, 29), 7: (29, 40), 8: (40, 50), 14: (76, 82), 15: (83, 90)}),
}


def check_alignment(text: str) -> None:
    """Where spaces part all the numbers of a row, the columns must give the same ones."""
    layout = None
    for number, line in enumerate(text.split("\n"), 1):
        if "FOLLOWS" in line.upper():
            layout = _LAYOUTS.get(line.upper().partition("FOLLOWS")[0].strip())
        elif layout and len(words := line[layout[0] :].split()) >= layout[1]:
            words = words[-layout[1] :] if line[17:18].strip() and layout[0] else words
            if any(line[a:b].strip() != words[place] for place, (a, b) in layout[2].items()):
                raise InputError(
                    f"line {number} is out of the format's fixed columns. Align it with the "
                    "others, and give its name 12 plain letters at most."
                )
