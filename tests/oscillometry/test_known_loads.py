import numpy as np
import pytest

from patency.errors import InputError
from patency.oscillometry.calibration import Profile
from patency.oscillometry.impedance import measure
from patency.oscillometry.separation import Separator
from tests.signals import as_block, during, forced, half_sine_breathing, sine_breathing


def estimate(rate_hz, pressure, flow, given=(), profile=None):
    info, block = as_block(rate_hz, pressure, flow)
    separated = Separator(Separator.Settings(given), info).process(block, last=True)
    measured = measure(separated, profile or Profile())
    return {tone.frequency_hz: tone for tone in measured.impedances}, measured.breathing


def clock(rate_hz, duration_s=180):
    return np.arange(rate_hz * duration_s) / rate_hz


def assert_recovers(tone, z):
    found = tone.z[tone.valid]
    assert tone.valid.mean() >= 0.95
    assert abs(complex(np.median(found.real), np.median(found.imag)) / z - 1) < 0.005
    assert np.percentile(np.abs(found / z - 1), 95) < 0.05


@pytest.mark.parametrize("given", [True, False], ids=["given", "found"])
@pytest.mark.parametrize("z", [3, 8 + 3j, 20 - 15j, 27 - 36j])
@pytest.mark.parametrize(
    ("rate_hz", "tones_hz"),
    [
        (25, (4.17,)),
        (25, (4.0, 7.3, 11.0)),
        (50, (20.0,)),
        (100, (4.0,)),
        (128, (5.0, 11.0, 19.0)),
        (200, (5.0,)),
        (200, (4.0, 5.0, 6.0)),
        (250, (7.3,)),
        (256, (4.0, 12.0, 20.0)),
    ],
)
def test_a_known_load_comes_back_under_breathing_and_noise(rate_hz, tones_hz, z, given):
    time_s = clock(rate_hz)
    signals = forced(time_s, sine_breathing(time_s), dict.fromkeys(tones_hz, z))
    tones, _ = estimate(rate_hz, *signals, given=tones_hz if given else ())
    assert tuple(tones) == tones_hz
    for tone in tones.values():
        assert_recovers(tone, z)


def test_corners_in_the_breathing_leave_an_open_airway_within_5_percent():
    time_s = clock(200)
    tones, _ = estimate(200, *forced(time_s, half_sine_breathing(time_s), {5.0: 6 - 3j}))
    assert_recovers(tones[5.0], 6 - 3j)


def test_tones_that_were_not_asked_for_do_not_disturb_the_one_that_was():
    time_s = clock(200)
    signals = forced(time_s, sine_breathing(time_s), {5.0: 4 - 2j, 7.0: 9, 11.0: 3 + 1j})
    tones, _ = estimate(200, *signals, given=(5.0,))
    assert list(tones) == [5.0]
    assert_recovers(tones[5.0], 4 - 2j)


@pytest.mark.parametrize("rate_hz", [25, 200])
@pytest.mark.parametrize("given", [(), (4.0,), (5.0,)])
@pytest.mark.parametrize("pressure_kind", ["noisy", "bilevel", "constant"])
def test_without_forcing_no_estimate_is_valid(rate_hz, given, pressure_kind):
    time_s = clock(rate_hz, 600)
    breathing = half_sine_breathing(time_s)
    pressure, flow = forced(time_s, breathing, {})
    if pressure_kind == "bilevel":
        rise = np.hanning(round(0.2 * rate_hz))
        pressure += 6 * np.convolve(breathing > 0, rise / rise.sum(), "same")
    elif pressure_kind == "constant":
        pressure[:] = 8.0
    tones, _ = estimate(rate_hz, pressure, flow, given)
    assert tuple(tones) == given
    assert not any(tone.valid.any() for tone in tones.values())


@pytest.mark.parametrize("rate_hz", [25, 200])
def test_short_bursts_are_found_and_are_valid_only_while_they_last(rate_hz):
    time_s, bursts = clock(rate_hz), [(30.3, 37.3), (90, 97), (150, 157)]
    amplitude = 0.3 * during(time_s, *bursts)
    breathing = sine_breathing(time_s) * (amplitude == 0)
    tones, frames = estimate(rate_hz, *forced(time_s, breathing, {4.17: 7 - 2j}, amplitude))
    (tone,) = tones.values()
    frame_s = np.arange(len(frames.flow)) * 180 / len(frames.flow)
    assert tone.frequency_hz == pytest.approx(4.17, abs=0.02)
    assert not tone.valid[~during(frame_s, *bursts)].any()
    for burst in bursts:
        inside = tone.z[tone.valid & during(frame_s, burst)]
        assert len(inside) >= 40
        assert abs(np.median(inside) / (7 - 2j) - 1) < 0.05


def test_flow_and_impedance_line_up_with_the_true_time():
    time_s = clock(200, 60)
    z = np.where(time_s < 30, 4.0, 8.0)
    tones, frames = estimate(200, *forced(time_s, sine_breathing(time_s), {5.0: z}))
    frame_s = np.arange(len(frames.flow)) / 20
    halfway = np.flatnonzero(tones[5.0].admittance.real < (1 / 4 + 1 / 8) / 2)[0]
    assert frame_s[halfway] == pytest.approx(30, abs=0.06)
    assert np.nanmax(np.abs(frames.flow - sine_breathing(frame_s))[:560]) < 0.01


def test_a_profile_undoes_a_flow_that_is_late_and_too_large():
    time_s = clock(200, 60)
    pressure = 8 + np.sin(2 * np.pi * 5 * time_s)
    flow = 1.05 * np.sin(2 * np.pi * 5 * (time_s - 0.01)) / 4
    tones, _ = estimate(200, pressure, flow, profile=Profile(gain=1.05, skew_s=0.01))
    assert_recovers(tones[5.0], 4)


def test_a_frequency_that_the_rate_cannot_carry_is_refused():
    with pytest.raises(InputError, match=r"12\.5 Hz is at or above half the sample rate of 25"):
        estimate(25, np.zeros(100), np.zeros(100), given=(12.5,))
