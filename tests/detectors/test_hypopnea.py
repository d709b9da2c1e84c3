import numpy as np
import pytest

from patency.detectors.hypopnea import Hypopnea
from tests.detectors.sleeper import TIME_S, Sleeper, box, kinds, ramp


def shallow(fall=0.5, length_s=20, **others):
    return Sleeper(depth=1 - fall * box(100, 100 + length_s), **others)


def spo2(fall):
    return {"spo2": 96 - fall * (ramp(115, 20) - ramp(140, 10))}


@pytest.mark.parametrize(("fall", "length_s"), [(0.35, 20), (0.5, 12), (0.8, 32), (0.5, 68)])
def test_a_hypopnea_has_its_true_span(fall, length_s):
    (event,) = shallow(fall, length_s).scored().events
    assert (event.kind, event.evidence["rule"]) == ("hypopnea", "flow-only")
    assert (event.onset_s, event.end_s) == pytest.approx((100, 100 + length_s), abs=1.5)
    assert event.evidence["flow_fall"] == pytest.approx(fall, abs=0.05)


@pytest.mark.parametrize(("fall", "length_s"), [(0.22, 30), (0.6, 7), (0.5, 500)])
def test_a_fall_that_is_slight_or_short_or_for_good_is_none(fall, length_s):
    assert shallow(fall, length_s).scored().events == []


@pytest.mark.parametrize(
    ("others", "airway"),
    [({"z_gain": 1 + box(100, 120)}, "closed"), ({}, "open"), ({"forcing": 0}, "unknown")],
)
def test_the_impedance_gives_the_airway(others, airway):
    assert [event.airway for event in shallow(**others).scored().events] == [airway]


def test_an_apnea_is_not_also_a_hypopnea():
    depth = 1 - 0.5 * box(100, 140) - 0.5 * box(114, 128)
    assert kinds(Sleeper(depth=depth).scored()) == ["apnea"]


def test_a_heartbeat_does_not_make_a_hypopnea_of_an_apnea():
    heartbeat = 0.06 * np.sin(2 * np.pi * 1.1 * TIME_S)
    assert kinds(shallow(1.0, steady_flow=heartbeat).scored()) == ["apnea"]


@pytest.mark.parametrize(
    ("rule", "fall", "count"),
    [
        ("auto", 2, 0),
        ("auto", 3, 1),
        ("aasm-4%", 3, 0),
        ("aasm-4%", 4, 1),
        ("flow-only", 0, 1),
    ],
)
def test_each_rule_asks_for_its_own_desaturation(rule, fall, count):
    result = shallow(channels=spo2(fall)).scored(Hypopnea.Settings(rule))
    assert len(result.of_kind("hypopnea")) == count


@pytest.mark.parametrize(("channels", "rule"), [({}, "flow-only"), (spo2(5), "aasm-4%")])
def test_the_rule_that_was_used_is_told(channels, rule):
    result = shallow(channels=channels).scored(Hypopnea.Settings("aasm-4%"))
    assert result.steps[-1].rules["hypopnea"] == rule


def test_the_flow_decides_while_the_oximeter_is_off():
    (event,) = shallow(channels={"spo2": 96 * (TIME_S < 60)}).scored().events
    assert (event.kind, event.evidence["rule"]) == ("hypopnea", "flow-only")


@pytest.mark.parametrize("lost_s", [(90, 108), (108, 112), (109, 140)])
def test_the_edges_of_a_lost_signal_make_no_event(lost_s):
    sleeper = Sleeper(depth=1 - box(100, 117))
    pressure, flow = sleeper.signals()
    flow[box(*lost_s, 0.01) > 0] = np.nan
    assert kinds(sleeper.scored(signals=(pressure, flow))) == ["signal_loss"]
