"""A newcomer who names the wrong thing is told what it is, and what to do instead."""

import json

import pytest

from patency.cli import COMMANDS
from tests.support import patency


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A minute of breathing, in a folder like that of a run."""
    folder = tmp_path_factory.mktemp("mistakes")
    patency("simulate", "quiet", "--duration", 60, "--out", folder / "quiet.edf")
    patency("replay", folder / "quiet.edf", "--out", folder / "run" / "bed", "--in-process")
    return folder / "run" / "bed"


def test_no_command_lists_the_commands():
    listed = patency(status=2).stderr.split()
    assert set(COMMANDS) <= set(listed)


@pytest.mark.parametrize("command", ["inspect", "measure"])
def test_a_stored_night_is_no_recording(stored, command):
    for folder in (stored, stored.parent):
        assert f"{folder}: a stored night" in patency(command, folder, status=2).stderr


def test_a_stored_night_is_no_scoring(stored):
    assert "events.csv" in patency("compare", stored, stored, status=2).stderr


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ("20,10,apnea\n-5,10,apnea\n", None),
        ("20,10,apnea\n4000,10,apnea\n-900,10,apnea\n", "does not cover 2 of the scoring's 3"),
        ("20,10,arousal\n", "no respiratory event"),
    ],
)
def test_a_scoring_of_something_else_is_doubted(stored, tmp_path, rows, doubt):
    (scoring := tmp_path / "scoring.csv").write_text(f"onset_s,duration_s,kind\n{rows}")
    done = patency("compare", stored, scoring, "--json")
    assert json.loads(done.stdout)["apnea"]["reference"] == rows.count("apnea")
    assert doubt in done.stderr if doubt else not done.stderr
