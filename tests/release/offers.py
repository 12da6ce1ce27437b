"""What a release's modules export, and whether a later one still does.

To pin a release, run this file with that release installed and save what it prints.
"""

import dataclasses
import inspect
import pkgutil
from importlib import import_module

import themis_nb

_MARKS = {
    inspect.Parameter.VAR_POSITIONAL: "*",
    inspect.Parameter.VAR_KEYWORD: "**",
    inspect.Parameter.KEYWORD_ONLY: ":",
}


def _arguments(function):
    "Such as `region assumptions= :seed=`, where = marks a default and : a keyword."
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception's
        return []
    return [_MARKS.get(p.kind, "") + p.name + "=" * (p.default is not p.empty) for p in parameters]


def _is_ours(value):
    return callable(value) and getattr(value, "__module__", "").startswith("themis_nb")


def _fields(kind):
    if not inspect.isclass(kind):
        return []
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return [*getattr(kind, "model_fields", ()), *getattr(kind, "_fields", ())]


def _lines(path, value):
    yield " ".join([path, *(_arguments(value) if _is_ours(value) else ())])
    if inspect.isclass(value) and _is_ours(value):
        own = {name for base in value.__mro__ if _is_ours(base) for name in vars(base)}
        for name in sorted(own | {*_fields(value)}):
            if not name.startswith(("_", "model_")):
                member = getattr(value, name, None)
                called = inspect.isroutine(member) and callable(member)
                yield " ".join([f"{path}.{name}", *(_arguments(member) if called else ())])


def exports():
    for found in pkgutil.walk_packages(themis_nb.__path__, "themis_nb."):
        module = import_module(found.name)
        for name in getattr(module, "__all__", ()):
            path = f"{found.name.removeprefix('themis_nb.')}:{name}"
            yield from _lines(path, getattr(module, name))


def accepts(new, old):
    "Whether every call that suited the `old` arguments suits the `new`."
    by_place = [name for name in old if name[0] not in ":*"]
    optional = {name.strip(":=") for name in new if name.endswith("=") or name[0] == "*"}
    names, was = ({name.strip(":=") for name in side} for side in (new, old))
    return (
        [name.rstrip("=") for name in new[: len(by_place)]] == [n.rstrip("=") for n in by_place]
        and was <= names
        and names - was <= optional
        and {name.strip(":=") for name in old if name.endswith("=")} <= optional
    )


def is_kept(line):
    "Whether a line of `exports` still holds."
    path, *old = line.split()
    module, _, dotted = path.partition(":")
    name, _, member = dotted.partition(".")
    try:
        module = import_module(f"themis_nb.{module}")
        value = getattr(module, name)
        if member in _fields(value):
            return True
        value = getattr(value, member) if member else value
    except (ImportError, AttributeError):
        return False
    return name in module.__all__ and (not old or accepts(_arguments(value), old))


if __name__ == "__main__":
    print(*exports(), sep="\n")
