from pathlib import Path

import edfio
import numpy as np
import pytest

import patency
from patency.batch.archive import find_recordings
from tests import support

TABLE = "time_s,flow_l_s\n" + "".join(f"{n / 25},{np.sin(n / 16):.3f}\n" for n in range(100))


def lay_out(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(TABLE)


def found(*archives):
    return {each.name: [path.name for path in each.paths] for each in find_recordings(archives)}


def test_each_day_of_a_card_is_a_night_without_the_machines_scoring(tmp_path):
    days = {
        "20200115": ["20200115_230000_BRP.edf", "20200115_230000_PLD.edf"],
        "20200116": ["20200116_130000_BRP.edf", "20200117_060000_BRP.edf"],
    }
    lay_out(tmp_path / "card", *(f"DATALOG/{day}/{name}" for day in days for name in days[day]))
    lay_out(tmp_path / "card", "STR.edf", "DATALOG/20200117/20200117_230000_EVE.edf")
    assert found(tmp_path) == {f"card_{day}": names for day, names in days.items()}


def test_days_in_one_folder_are_parted_at_noon_but_one_late_night_is_not(tmp_path):
    first = ["20200115_230000_BRP.edf", "20200116_030000_BRP.edf"]
    late = ["20200116_040000_BRP.edf", "20200116_123000_BRP.edf"]
    lay_out(tmp_path / "old", *first, "20200116_220000_BRP.edf")
    lay_out(tmp_path / "late", *late)
    nights = {"late": late, "old_20200115": first, "old_20200116": ["20200116_220000_BRP.edf"]}
    assert found(tmp_path) == nights
    assert found(*tmp_path.glob("*")) == nights
    assert found(*tmp_path.glob("*/*")) == nights


def test_scorings_notes_and_our_own_output_are_no_nights(tmp_path):
    lay_out(tmp_path, "a.csv", "b.txt", "a.events.csv", "._a.csv")
    (tmp_path / "broken.edf").write_bytes(b"0       " + bytes(range(256)))
    (tmp_path / "README.txt").write_text("Recorded in room 2.\n")
    (tmp_path / "scored.csv").write_text("onset_s,duration_s,kind\n1,10,apnea\n")
    edfio.Edf([], annotations=[edfio.EdfAnnotation(1, 10, "Apnea")]).write(tmp_path / "notes.edf")
    patency.analyze(tmp_path / "a.csv", out=tmp_path / "stored").export(tmp_path / "tables")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert found(tmp_path) == {"a": ["a.csv"], "b": ["b.txt"], "broken": ["broken.edf"]}


def test_a_real_scoring_with_oximetry_is_no_night():
    assert found(support.shared("psg")) == {"signals": ["signals.edf"]}


def test_names_are_plain_and_distinct(tmp_path):
    lay_out(tmp_path, "x.csv", "X.tsv", "=1+1 ../-a.csv", "n" * 240 + ".csv")
    names = list(found(tmp_path))
    assert len({name.casefold() for name in names}) == 4
    assert all(name[0].isalnum() and len(name) < 80 and Path(name).stem == name for name in names)


def test_an_archive_with_no_night_is_refused(tmp_path):
    with pytest.raises(patency.InputError, match="no recording was found"):
        found(tmp_path)
