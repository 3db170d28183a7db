"""Describe the public interface of the mogwo that is on the path, as plain data.

`python tests/project/interface.py` in a release's checkout prints its record for `tests/samples/`.
"""

import dataclasses
import inspect
import json
import pkgutil
from importlib import import_module

import typer

import mogwo
from mogwo.cli import app


def parameters(function):
    """[name, kind, default] for each parameter, the default as text and None if there is none."""

    def default(value):
        if value is inspect.Parameter.empty:
            return None
        return "a function" if callable(value) else repr(value)

    signature = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p.default)] for p in signature if p.name[0] != "_"]


def members(kind):
    """A class's own public attributes: a method's parameters, or None for a value."""
    found = {}
    for ancestor in reversed(kind.__mro__):
        if not ancestor.__module__.startswith("mogwo"):
            continue
        found |= dict.fromkeys(inspect.get_annotations(ancestor))
        for name, value in vars(ancestor).items():
            found[name] = parameters(value) if inspect.isfunction(value) else None
    return {name: value for name, value in sorted(found.items()) if name[0] != "_"}


def described(value):
    if not inspect.isclass(value):
        return {"parameters": parameters(value)} if callable(value) else {}
    is_built = dataclasses.is_dataclass(value) or inspect.isfunction(value.__init__)
    return {"members": members(value)} | ({"parameters": parameters(value)} if is_built else {})


def names():
    modules = pkgutil.walk_packages(mogwo.__path__, "mogwo.")
    packages = [mogwo, *(import_module(module.name) for module in modules if module.ispkg)]
    return {
        f"{package.__name__}.{name}": described(getattr(package, name))
        for package in packages
        for name in getattr(package, "__all__", ())
    }


def commands():
    """For each command, its arguments by their place and its flags by their spelling."""
    root = typer.main.get_command(app)
    found = {}
    for name, command in {"": root, **root.commands}.items():
        found[name] = {}
        for place, option in enumerate(command.params):
            is_argument = option.param_type_name == "argument"
            for key in [f"argument {place + 1}"] if is_argument else option.opts:
                found[name][key] = {
                    "required": option.required,
                    "values": 0 if getattr(option, "is_flag", False) else option.nargs,
                    "default": option.default,
                }
    return found


if __name__ == "__main__":
    record = {"names": names(), "commands": commands()}
    sections = (
        ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for part in record.values()
    )
    print('{{"names": {{\n{}\n}}, "commands": {{\n{}\n}}}}'.format(*sections))
