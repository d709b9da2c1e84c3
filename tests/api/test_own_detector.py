import json

import numpy as np
import pytest

import patency
from tests import signals, support

EXAMPLE = support.ROOT / "examples/own_detector/pipeline.yaml"
DETECTOR = """
from dataclasses import dataclass
import numpy as np
from patency import Alarm, Event

class Mine:
    @dataclass(frozen=True)
    class Settings: ...

    def __init__(self, settings, context):
        self.state = {state}

    def step(self, scene):
        return {findings} if scene.final else []
"""


@pytest.fixture(scope="module")
def sighing(tmp_path_factory):
    time_s = np.arange(200 * 25) / 25
    flow = signals.half_sine_breathing(time_s) * (1 + 1.5 * signals.during(time_s, (120, 124)))
    path = tmp_path_factory.mktemp("sighing") / "in.csv"
    return signals.write_csv(path, time_s, np.full(len(flow), 8) - flow, flow)


def configured(folder, findings, state="settings"):
    module = "".join(filter(str.isalnum, folder.name))
    (folder / f"{module}.py").write_text(DETECTOR.format(findings=findings, state=state))
    (folder / "pipeline.yaml").write_text(f"detectors:\n  - use: {module}:Mine\n")
    return folder / "pipeline.yaml"


def test_the_example_finds_a_sigh_through_five_processes_in_short_blocks(sighing, tmp_path):
    support.patency("replay", sighing, "--config", EXAMPLE, "--out", tmp_path / "n", "--block", 7)
    (sigh,) = (
        e for e in patency.open_night(tmp_path / "n").events().rows() if e["kind"] == "marker"
    )
    assert sigh["onset_s"] == pytest.approx(120, abs=0.5)
    assert json.loads(sigh["evidence"]) == {"text": "sigh", "ratio": pytest.approx(2.5, abs=0.2)}


@pytest.mark.parametrize(
    ("findings", "message"),
    [
        ("[Event(1, 2, 'snore', 'open', 3)]", "kind is 'snore'; allowed: apnea, hypopnea"),
        ("[Alarm(1, 'snore', True, 3)]", "an Alarm whose kind is 'snore'"),
        ("[Event(1, 2, 'apnea', 'shut', 3)]", "airway is 'shut'; allowed: closed, open"),
        ("[Event(np.nan, 2, 'apnea', 'open', 3)]", "onset_s is nan"),
        ("[Event(1, -2, 'apnea', 'open', 3)]", "duration_s is -2"),
        ("[Event(1, 2, 'apnea', 'open', 3, {'a': [1]})]", "names to numbers or text"),
        ("[(1, 2, 'apnea')]", "which is no Event or Alarm"),
        ("None", "should yield its findings"),
    ],
)
def test_a_wrong_finding_is_named_with_its_detector(sighing, tmp_path, findings, message):
    with pytest.raises(patency.InputError, match=f":Mine: .*{message}"):
        patency.analyze(sighing, config=configured(tmp_path, findings))


def test_a_state_that_cannot_be_saved_is_refused(sighing, tmp_path):
    with pytest.raises(patency.InputError, match=r"needs self\.state, a dataclass"):
        patency.analyze(sighing, config=configured(tmp_path, "[]", state="{}"))


def test_five_processes_end_with_the_same_message(sighing, tmp_path):
    config = configured(tmp_path, "[Event(1, 2, 'snore', 'open', 3)]")
    done = support.patency("replay", sighing, "--config", config, "--out", tmp_path / "n", status=2)
    assert "kind is 'snore'" in done.stderr


def test_numpy_numbers_are_stored_as_numbers(sighing, tmp_path):
    findings = "[Event(np.float32(1.5), np.int64(2), 'marker', 'open', 3, {'a': np.float32(4)})]"
    (event,) = patency.analyze(sighing, config=configured(tmp_path, findings)).events().rows()
    assert (event["onset_s"], event["duration_s"], event["evidence"]) == (1.5, 2, '{"a": 4.0}')
