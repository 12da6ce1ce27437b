"""A line may be added to `public_api.txt`, and an argument or column to a line. None may go."""

from pathlib import Path

import pytest

from tests.project.public_api import DATA_COMMANDS, OFFLINE_COMMANDS, columns, offered

PINNED = Path(__file__).with_name("public_api.txt").read_text().splitlines()


def test_names_signatures_and_flags():
    assert set(offered()) == {line for line in PINNED if "--csv:" not in line}


@pytest.mark.parametrize("command", OFFLINE_COMMANDS)
def test_columns(command):
    assert columns(command) in PINNED


@pytest.mark.parametrize("command", DATA_COMMANDS)
def test_columns_of_commands_that_read_public_data(command, public_data):
    assert columns(command) in PINNED
