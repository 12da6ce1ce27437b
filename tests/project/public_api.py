"""What later releases must keep, a line at a time.

After adding to it: `uv run python -m tests.project.public_api > tests/project/public_api.txt`.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
import typing

from pydantic import BaseModel

import themis_nb
from themis_nb.cli.main import build_parser, main
from themis_nb.files import template_path

OFFLINE_COMMANDS = """
regions
assumptions
sweep DE
sweep DE --draws 20
optimise DE
plan
plan --table daily
efficacy search
efficacy search NZ --set r0=2.5 --draws 10 --plan=T/T/T
qaly US-MI --draws 100
qaly US-MI --draws 100 --table acceptability
qaly US-MI --draws 100 --table draws
qaly --all --draws 100
sensitivity US-MI --study qaly --set draws=200
sensitivity US-MI --study qaly --set draws=200 --table flips
sensitivity US-MI --study qaly --set draws=200 --table information
pathogens
outbreak DE --draws 0 --rule none
outbreak DE --draws 0 --rule none --table ages
outbreak DE --draws 0 --rule none --table curves
outbreak DE --draws 0 --rule none --table draws
compare DE
waves GB --draws 0
waves GB --draws 0 --best
waves GB --draws 0 --table curves
waves GB --draws 0 --table draws
waves GB --table fit
reproduce costbenefit
""".strip().splitlines()
DATA_COMMANDS = """
cases DE
backtest DE
waves GB --table weeks
fetch
efficacy virus SE
efficacy change NZ --from 2020-03-20 --to 2020-04-30
""".strip().splitlines()
# What the package's modules pass among themselves, and users have no need of
PLUMBING = "resolve local price coding cost_inputs unit calibration posterior state".split()


def _signature(function):
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return signature.replace(parameters=bare, return_annotation=signature.empty)


def _members(kind):
    if issubclass(kind, BaseModel):
        yield from (f"{kind.__name__}.{field}" for field in kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        fields = (field.name for field in dataclasses.fields(kind))
        yield from (f"{kind.__name__}.{field}" for field in fields if field[0] != "_")
    ours = [base for base in kind.__mro__ if base.__module__.startswith("themis_nb")]
    for name in sorted({name for base in ours for name in vars(base)}):
        if name[0] != "_" and not name.startswith("model_"):
            member = getattr(kind, name)
            yield f"{kind.__name__}.{name}{_signature(member) if callable(member) else ''}"


def names():
    classes = {}
    for name in themis_nb.__all__:
        value = getattr(themis_nb, name)
        is_class = inspect.isclass(value)
        yield f"{name}{'' if is_class else _signature(value)}"
        kind = value if is_class else typing.get_type_hints(value)["return"]
        if inspect.isclass(kind) and kind.__module__.startswith("themis_nb"):
            classes[kind] = None
    for kind in classes:
        members = dict.fromkeys(_members(kind))
        yield from (line for line in members if re.split(r"\W", line)[1] not in PLUMBING)


def flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
        elif action.dest != "help":
            choices = f" {'|'.join(action.choices)}" if action.choices else ""
            yield f"{parser.prog} {' '.join(action.option_strings) or action.metavar}{choices}"


def template_parameters():
    for path in sorted(template_path("").glob("*.ipynb")):
        for cell in json.loads(path.read_bytes())["cells"]:
            if "parameters" in cell["metadata"].get("tags", []):
                yield from (f"{path.name} -p {line.split()[0]}" for line in cell["source"])


def columns(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*command.split(), "--csv"]) == 0
    return f"themis {command} --csv: {printed.getvalue().splitlines()[0]}"


def offered():
    return [*names(), *flags(build_parser()), *template_parameters()]


if __name__ == "__main__":
    print(*offered(), *map(columns, OFFLINE_COMMANDS + DATA_COMMANDS), sep="\n")
