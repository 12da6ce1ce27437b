"""What the manual tells a user to type is what the command takes."""

import argparse
import json
import re
import shlex
from pathlib import Path

import pytest

from themis_nb.cli.main import build_parser

ROOT = Path(__file__).parents[2]
GUIDES = ROOT / "nbs/guides"
PARSER = build_parser()


def text(path):
    return "\n".join("".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"])


def commands(parser):
    found = [a.choices for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return found[0] if found else {}


def flags(parser):
    return {*parser._option_string_actions}.union(*map(flags, commands(parser).values()))


def typed(page):
    "The words of each `themis ...`, in backticks or on a line of its own."
    found = re.findall(r"`(?:uv run )?themis ([^`\n]+)`", page)
    found += re.findall(r"(?m)^(?:uv run )?themis ([^|>\n]+)", page.replace("\\\n", ""))
    return [shlex.split(line, comments=True) for line in found]


PAGES = {path.stem: text(path) for path in sorted(GUIDES.glob("*.ipynb"))}
PAGES["README"] = (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("name", PAGES)
def test_every_command_shown_parses(name):
    for words in typed(PAGES[name]):
        if words[0] in ("COMMAND", "--help"):
            continue
        assert words[0] in commands(PARSER), words
        if len(words) > 1 and "--help" not in words:  # a bare name only mentions the command
            PARSER.parse_args([word for word in words if not word.startswith("[")])


def test_commands_are_found_wherever_a_page_shows_them():
    page = 'Try `themis plan NG`.\nuv run themis waves GB \\\n --policy "a: later 7" | head # why'
    assert typed(page) == [["plan", "NG"], ["waves", "GB", "--policy", "a: later 7"]]


def test_every_flag_named_exists():
    named = {flag for page in PAGES.values() for flag in re.findall(r"`(--[a-z-]+)", page)}
    assert len(named) > 40 and named - {"--group"} <= flags(PARSER)  # that one is uv's


def test_every_command_has_a_row():
    assert all(re.search(rf"\| [^|]*`{name}\b", PAGES["commands"]) for name in commands(PARSER))


def test_the_start_page_links_every_guide():
    start = text(ROOT / "nbs/index.ipynb")
    assert not [p.name for p in GUIDES.glob("*.ipynb") if f"(guides/{p.name}" not in start]
