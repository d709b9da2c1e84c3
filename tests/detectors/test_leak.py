import numpy as np
import pytest

from tests.detectors.sleeper import TIME_S, Sleeper, alarms, box, ramp

LEAK = box(100, 160, 1)


def leak_l_s(result, time_s):
    return np.concatenate([step.leak for step in result.steps])[round(time_s * 20)]


@pytest.mark.parametrize(
    "sleeper",
    [
        pytest.param(Sleeper(leak_conductance=0.05 * LEAK, steady_flow=0.4 * LEAK), id="both"),
        pytest.param(Sleeper(leak_conductance=0.05 * LEAK), id="admittance only"),
        pytest.param(Sleeper(steady_flow=0.4 * LEAK, forcing=0), id="flow only"),
        pytest.param(Sleeper(steady_flow=0.5 + 0.4 * LEAK), id="beside a vent"),
    ],
)
def test_a_leak_is_found_measured_and_alarmed(sleeper):
    result = sleeper.scored()
    (event,) = result.events
    assert event.kind == "leak"
    assert (event.onset_s, event.end_s) == pytest.approx((100, 160), abs=4.5)
    assert [leak_l_s(result, t) for t in (80, 130, 200)] == pytest.approx([0, 0.4, 0], abs=0.05)
    began, cleared = alarms(result, "leak")
    assert began.active and not cleared.active
    assert began.decided_s < 120


def test_a_leak_that_never_ends_is_stored():
    (event,) = Sleeper(steady_flow=0.4 * ramp(100)).scored().events
    assert event.end_s == pytest.approx(300, abs=1)


def test_a_vent_that_follows_the_pressure_is_no_leak():
    cpap = 4 + 10 * ramp(100, 20)
    assert Sleeper(cpap=cpap, steady_flow=0.15 * np.sqrt(cpap)).scored().events == []


def test_a_lasting_change_of_posture_is_no_leak():
    assert Sleeper(z_gain=1 - 0.2 * ramp(40), phase_pi=0.01 * ramp(40)).scored().events == []


def test_a_device_that_measures_its_leak_is_believed():
    result = Sleeper(steady_flow=box(200, 260), channels={"leak": 0.1 + 0.5 * LEAK}).scored()
    (event,) = result.of_kind("leak")
    assert (event.onset_s, event.end_s) == pytest.approx((101, 161), abs=1)
    assert [leak_l_s(result, t) for t in (80, 130)] == pytest.approx([0.1, 0.6])


def test_a_flow_with_no_unit_has_no_leak_in_liters():
    result = Sleeper(steady_flow=TIME_S / 50).scored(flow_calibrated=False)
    assert result.events == []
    assert np.isnan(leak_l_s(result, 200))
