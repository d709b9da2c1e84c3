"""A night stored by any release opens, whole, in this one.

Each `format-N` folder was written by the release that introduced that format, from the recording
below. Never make one again: add a new one with each new format.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from patency.night import schema
from patency.night.reader import StoredNight
from tests.pipeline.harness import exported, rows, summary
from tests.support import patency


def recording():
    """80 s on a load of 5, with an open apnea from 32 to 48 s and a gap from 64 to 68 s."""
    time_s = np.arange(2000) / 25
    forcing = np.cos(2 * np.pi * 4 * time_s)
    flow = 0.4 * np.sin(np.pi * time_s / 2) * ((time_s < 32) | (time_s >= 48)) + forcing / 5
    flow[(time_s >= 64) & (time_s < 68)] = np.nan
    return time_s, 8 + forcing, flow


@pytest.mark.parametrize("version", range(1, schema.VERSION + 1))
def test_a_night_of_each_format_opens_whole_and_can_be_scored_again(tmp_path, version):
    night = shutil.copytree(Path(__file__).parent / f"format-{version}", tmp_path / "night")
    with StoredNight(night) as opened:
        flow = np.concatenate([block.flow for block in opened.raw()])
    np.testing.assert_allclose(flow, recording()[2], atol=1e-6)
    patency("report", night)
    patency("replay", night, "--out", tmp_path / "again", "--in-process")
    for each in (night, tmp_path / "again"):
        files = exported(each)
        events = [
            (e["kind"], e["airway"], round(float(e["onset_s"]))) for e in rows(files, "events.csv")
        ]
        assert events == [("apnea", "open", 32), ("signal_loss", "unknown", 64)]
        assert len(rows(files, "breaths.csv")) >= 10
        resistances = [float(row["r"]) for row in rows(files, "impedance.csv") if row["r"]]
        assert np.median(resistances) == pytest.approx(5, rel=0.005)
        assert summary(each)["valid_s"] == 76
