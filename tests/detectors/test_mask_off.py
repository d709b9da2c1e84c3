import numpy as np
import pytest

from tests.detectors.sleeper import Sleeper, alarms, box, kinds


def mask_off(off, cpap, flow_l_s, forcing):
    """`forcing` is what becomes of it: it meets the room, it stops, or there never was any."""
    return Sleeper(
        depth=1 - off,
        cpap=cpap * (1 - 0.95 * off),
        steady_flow=flow_l_s * off,
        flow_noise=0.002 + 0.1 * flow_l_s * off,
        leak_conductance=2 * off,
        forcing={"room": 0.5 - 0.4 * off, "stops": 0.5 * (1 - off), "never": 0}[forcing],
    )


FORMS = [
    (cpap, flow_l_s, forcing)
    for cpap in (0, 8)
    for flow_l_s in (0, 1.5)
    for forcing in ("room", "stops", "never")
]


# With no pressure, no forcing and no flow, nothing tells it from an apnea.
@pytest.mark.parametrize("form", [form for form in FORMS if form != (0, 0, "never")], ids=str)
@pytest.mark.parametrize("span_s", [(101.3, 141), (60, 250), (200, 400)], ids=str)
def test_a_mask_that_comes_off_is_that_and_nothing_else(form, span_s):
    result = mask_off(box(*span_s, 0.5), *form).scored()
    (event,) = result.events
    assert event.kind == "mask_off"
    assert (event.onset_s, event.end_s) == pytest.approx((span_s[0], min(span_s[1], 300)), abs=2.5)
    began, cleared = alarms(result, "mask_off")
    assert began.active and not cleared.active
    assert began.decided_s < span_s[0] + 8


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_a_recording_may_start_with_the_mask_off(form):
    sleeper = mask_off(box(-1, 90), *form)
    sleeper.depth = sleeper.depth - box(200, 220)
    off, apnea = sleeper.scored().events
    assert (off.kind, apnea.kind) == ("mask_off", "apnea")
    assert (off.onset_s, off.end_s) == pytest.approx((0, 90), abs=2)


@pytest.mark.parametrize("cpap", [0, 8])
@pytest.mark.parametrize("forcing", [0, 0.5])
def test_a_long_open_apnea_is_no_mask_off(cpap, forcing):
    assert kinds(Sleeper(depth=1 - box(100, 190), cpap=cpap, forcing=forcing).scored()) == ["apnea"]


def test_scoring_goes_on_when_only_the_pressure_is_switched_off():
    result = Sleeper(depth=1 - box(200, 220), cpap=8 - 8 * box(100, 400)).scored()
    assert [round(event.onset_s) for event in result.of_kind("apnea")] == [200]
    assert sum(event.duration_s for event in result.of_kind("mask_off")) < 20


def test_a_gap_ends_it():
    sleeper = mask_off(box(100, 200), 8, 0, "stops")
    pressure, flow = sleeper.signals()
    flow[box(130, 202) > 0] = np.nan
    off, loss = sleeper.scored(signals=(pressure, flow)).events
    assert (off.kind, loss.kind) == ("mask_off", "signal_loss")
    assert off.end_s == pytest.approx(130, abs=1)
