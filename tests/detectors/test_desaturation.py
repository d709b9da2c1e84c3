import numpy as np
import pytest

from patency.detectors.desaturation import Desaturation
from tests.detectors.sleeper import TIME_S, Sleeper, box, ramp


def dip(start_s, fall):
    return fall * (ramp(start_s, 16) - ramp(start_s + 20, 8))


def desaturations(spo2, *settings):
    return Sleeper(channels={"spo2": spo2}).scored(*settings).events


def test_each_fall_has_its_span_and_depth():
    first, second = desaturations(np.round(96 - dip(100, 8) - dip(140, 3) - dip(200, 2)))
    assert (first.onset_s, first.end_s) == pytest.approx((100, 124), abs=2)
    assert first.evidence == {"fall": 8, "nadir": 88}
    assert second.evidence == {"fall": 3, "nadir": 93}


def test_the_smallest_fall_is_a_setting():
    assert len(desaturations(96 - dip(100, 4) - dip(200, 3), Desaturation.Settings(4))) == 1


@pytest.mark.parametrize("value", [0, -1, 127, np.nan])
def test_a_dropout_is_no_fall(value):
    spo2 = np.where(box(100, 130) + box(200, 201) > 0, value, 96.0)
    spo2[(TIME_S >= 99) & (TIME_S < 100)] = 70  # as a resampled edge would read
    assert desaturations(spo2) == []


def test_a_dropout_inside_a_fall_leaves_its_depth_true():
    (event,) = desaturations((96 - dip(100, 6)) * (box(110, 112) == 0))
    assert event.evidence["nadir"] == pytest.approx(90, abs=0.5)


def test_flicker_and_slow_drift_are_no_fall():
    flicker = np.random.default_rng(0).integers(-1, 2, len(TIME_S))
    assert desaturations(96.0 + flicker) == desaturations(97 - TIME_S / 60) == []
