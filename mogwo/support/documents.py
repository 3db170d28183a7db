"""Versioned TOML and JSON files, with errors that name the key and the remedy."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from mogwo.support.errors import InputError, nearest, refuse, unknown
from mogwo.support.files import LARGEST_FILE_BYTES, read_text

_PATH_KEYS = re.compile(r"case|based_on|\w*table|problems?|algorithms?")
_BACKSLASHES = (
    "In double quotes a backslash begins an escape, such as \\n for a new line. Write the path "
    "with forward slashes, or put it in single quotes."
)


def _whole(value: Any) -> Any:
    """TOML and Python both make a float of 2e3."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Count = Annotated[int, Field(strict=True, ge=1), BeforeValidator(_whole)]


class Section(BaseModel):
    """A table of a file. It refuses keys that it does not know."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        keys = data if isinstance(data, Mapping) else ()
        strange = [str(key) for key in keys if key not in cls.model_fields]
        if strange:
            raise ValueError(" ".join(str(unknown("key", k, cls.model_fields)) for k in strange))
        return data


Model = TypeVar("Model", bound=Section)


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    """Return a file's content without its key `format`, which is checked."""
    text = read_text(path)
    try:
        data = tomllib.loads(text)
        refuse_broken_paths(data, path)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        if re.search(r'"[^"]*\\', text.split("\n")[int(line[1]) - 1 if line else -1]):
            raise InputError(f"{path}: is not valid TOML: {error}. {_BACKSLASHES}") from None
        raise InputError(
            f"{path}: is not valid TOML: {error}. Put text in straight quotes, write numbers "
            "with a decimal point and paths with forward slashes, and set each key once."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply. Remove some.") from None
    _check_format(data.pop("format", 1), newest_format, path)
    return data


def refuse_broken_paths(data: Any, source: object, key: str = "") -> None:
    """Find the Windows path whose backslash has become a new line or a tab."""
    if isinstance(data, Mapping):
        for name, value in data.items():
            refuse_broken_paths(value, source, str(name))
    elif isinstance(data, list) and not isinstance(next(iter(data), 0), int | float):
        for item in data:
            refuse_broken_paths(item, source, key)
    elif isinstance(data, str) and _PATH_KEYS.fullmatch(key) and re.search(r"[\a-\r]", data):
        raise InputError(f"{source}: {key}: {data!r} is broken by a backslash. {_BACKSLASHES}")


def misplaced(key: str) -> str:
    return f"'{key}' belongs above the file's first [table]. Move it up."


@contextmanager
def reading_json(
    path: Path, newest_format: int, what: str, largest_bytes: int = LARGEST_FILE_BYTES
) -> Iterator[dict[str, Any]]:
    """Open a file of our own. Whatever trips over its content is reported as damage."""
    text = read_text(path, largest_bytes)
    try:
        data = json.loads(text)
        _check_format(data["format"], newest_format, path)
        yield data
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is damaged, or no {what} ({type(error).__name__}: {error}). "
            "Restore it from a copy, or remove it and run again."
        ) from None


def _check_format(version: object, newest: int, path: Path) -> None:
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path}: the format {version!r} does not exist. Write the number {newest}."
        )
    if version > newest:
        raise InputError(
            f"{path}: has format {version}, but this mogwo reads up to {newest}. Upgrade mogwo."
        )


def validated(model: type[Model], data: Mapping[str, Any], source: object) -> Model:
    """Return the model, or refuse the data with all its faults at once."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults: dict[str, str] = {}
        for fault in error.errors():  # a key that may take several forms fails once for each
            faults.setdefault(_place(fault["loc"], data), _wording(fault))
    for place, text in faults.items():
        if (
            place
            and (stray := re.match(r"Unknown key '(.*?)'", text))
            and stray[1] in (*model.model_fields, "format")
        ):
            faults[place] = misplaced(stray[1])
    refuse(str(source), [f"{place}: {text}" if place else text for place, text in faults.items()])
    raise AssertionError("a validation error has at least one fault")


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """Follow a location as far as it lies in the data: "taps[2].range"."""
    place = ""
    for part in location:
        if isinstance(data, list | tuple) and isinstance(part, int) and part < len(data):
            place, data = f"{place}[{part + 1}]", data[part]
        elif isinstance(data, Mapping) and part in data:
            place, data = f"{place}.{part}", data[part]
    return place.removeprefix(".")


def _wording(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] == "missing":
        name = fault["loc"][-1]
        return f"the key '{name}' is missing. Add it." if isinstance(name, str) else "is too short."
    hint = ""
    if fault["type"] == "literal_error" and isinstance(fault["input"], str):
        hint = nearest(fault["input"], fault["ctx"]["expected"].split("'")[1::2])
    if fault["type"] == "tuple_type":
        hint = " Write a pair as [30, 40], and a list of pairs as [[30, 40]]."
    demand = fault["msg"].replace("Input should", "should").replace("valid ", "")
    demand = demand.replace("a tuple", "a pair")
    return f"{demand}, but is {repr(fault['input'])[:60]}.{hint}"
