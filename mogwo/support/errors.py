"""The one error that bad input raises, and help in wording it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

MOST_NAMES_LISTED = 30


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the fault and the remedy."""


def nearest(name: str, valid: Iterable[str]) -> str:
    """Return " Did you mean 'x'?", or nothing when no valid name is close."""
    by_lower_case = {candidate.lower(): candidate for candidate in valid}
    matches = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean '{by_lower_case[matches[0]]}'?" if matches else ""


def listing(names: Iterable[object], most: int = MOST_NAMES_LISTED) -> str:
    """Join names with commas, counting those beyond the first `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """Return the error for a name that does not exist, with the nearest and the valid ones."""
    names = list(valid)
    return InputError(
        f"Unknown {kind} '{name}'.{nearest(name, names)} Choose from: {listing(names)}."
    )


def refuse(source: str, findings: Sequence[str], remarks: Sequence[str] = ()) -> None:
    """Raise one error with all the findings, if there are any, and the remarks after them."""
    if not findings:
        return
    heading = [f"{len(findings)} things to mend:"] * (len(findings) > 1)
    text = "\n- ".join([*heading, *findings])
    raise InputError("\nNote: ".join([f"{source}: {text}", *remarks]))


@contextmanager
def naming_source(source: object) -> Iterator[None]:
    """Put the name of a file before the errors of code that does not know it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
