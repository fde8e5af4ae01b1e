"""The public names and flags of whichever pdfevo is imported.

Run this file at a release, and keep its output as `surface.json`, to pin that release.
"""

import dataclasses
import inspect
import json

import pdfevo
from pdfevo.cli import main

MODULES = {
    "pdfevo": pdfevo,
    "pdfevo.laplace": pdfevo.laplace,
    "pdfevo.dis": pdfevo.dis,
    "pdfevo.curves": pdfevo.curves,
    "pdfevo.lhapdf": pdfevo.lhapdf,
}
CONSTRUCTED_BY_USERS = ("Theory", "QED", "Grid", "Uncertainty", "EvolutionOperator")
INHERITED_FROM_PYTHON = {*dir(tuple), *dir(Exception), *dir(int)}


def _arguments(function):
    """Each as [name, kind, default]; the default is None if there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def _members(cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    names = {field.name for field in fields} | set(dir(cls)) - INHERITED_FROM_PYTHON
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(cls, name, None)
        yield name, _arguments(member) if callable(member) else []


def names():
    found = {}
    for prefix, module in MODULES.items():
        for name in module.__all__:
            value, path = getattr(module, name), f"{prefix}.{name}"
            called_by_users = inspect.isfunction(value) or name in CONSTRUCTED_BY_USERS
            found[path] = _arguments(value) if called_by_users else []
            if inspect.isclass(value):
                found |= {f"{path}.{member}": arguments for member, arguments in _members(value)}
                public = [base for base in value.__mro__[1:] if base.__name__ != "object"]
                found |= {f"{path} is a {base.__name__}": [] for base in public}
    return found


def flags():
    return {
        f"{name} {flag}": [bool(getattr(param, "is_flag", False)), param.required]
        for name, command in {"pdfevo": main, **main.commands}.items()
        for param in command.params
        for flag in param.opts
    }


if __name__ == "__main__":
    lines = [
        f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (names() | flags()).items()
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
