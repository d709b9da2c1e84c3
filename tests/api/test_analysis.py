import gc
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import patency
from tests import signals, support

TIME_S, PRESSURE, FLOW = signals.night()


@pytest.fixture(scope="module")
def night():
    return patency.analyze_arrays(flow=FLOW, pressure=PRESSURE, rate_hz=100)


def test_arrays_give_back_the_load_and_the_apneas(night):
    apneas = pd.DataFrame(night.events()).query("kind == 'apnea'")
    assert apneas.airway.tolist() == ["closed", "open"]
    assert apneas.onset_s.tolist() == pytest.approx([100, 170], abs=1.5)
    quiet = pd.DataFrame(night.impedance()).query("valid and 20 < time_s < 90")
    assert (quiet.r.median(), quiet.x.median()) == pytest.approx((4, -2), rel=0.02)
    assert np.median(night.breaths()["tidal_volume_l"]) == pytest.approx(0.5, rel=0.03)
    tracks = pd.DataFrame(night.signals()).query("20 < time_s < 90")
    assert tracks.flow.to_numpy() == pytest.approx(
        signals.half_sine_breathing(tracks.time_s.to_numpy()), abs=0.03
    )


def test_a_file_gives_what_the_command_gives(tmp_path):
    path = signals.write_csv(tmp_path / "in.csv", TIME_S, PRESSURE, FLOW)
    support.patency("replay", path, "--out", tmp_path / "night", "--in-process")
    ours, theirs = patency.analyze(path), patency.open_night(tmp_path / "night")
    assert ours.summary() == theirs.summary()
    pd.testing.assert_frame_equal(pd.DataFrame(ours.breaths()), pd.DataFrame(theirs.breaths()))


def test_other_units_and_containers_give_the_same_and_stay_untouched(night):
    flow, pressure = pd.Series(60 * FLOW), (PRESSURE * 0.0980665).tolist()
    other = patency.analyze_arrays(
        flow=flow, pressure=pressure, rate_hz=np.int64(100), flow_unit="L/min", pressure_unit="kPa"
    )
    np.testing.assert_allclose(other.impedance()["r"], night.impedance()["r"], rtol=1e-3, atol=1e-3)
    assert (flow == 60 * FLOW).all()


def test_masked_samples_are_a_gap():
    flow = np.ma.masked_where(signals.during(TIME_S, (30, 50)), FLOW)
    assert patency.analyze_arrays(flow=flow, rate_hz=100).summary()["valid_s"] == pytest.approx(220)


def test_a_night_without_a_folder_goes_when_its_result_does():
    night = patency.analyze_arrays(flow=FLOW[:500], rate_hz=100)
    folder = night.folder
    assert folder.is_dir()
    del night
    gc.collect()
    assert not folder.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pressure": PRESSURE[1:]}, "flow has 24,000, pressure has 23,999"),
        ({"flow": np.zeros((2, 9))}, r"shape \(2, 9\)"),
        ({"flow": []}, r"shape \(0,\)"),
        ({"flow": ["in", "out"]}, "no array of real numbers"),
        ({"flow": FLOW * 1j}, "complex"),
        ({"rate_hz": 0}, "rate_hz is 0"),
        ({"rate_hz": 0.01}, "allowed: 1 to"),
        ({"frequency_hz": 50}, "half the sample rate"),
        ({"flow_unit": "knots"}, "not a unit of flow"),
        ({"start": "tonight"}, "allowed: a datetime"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(patency.InputError, match=message):
        patency.analyze_arrays(**{"flow": FLOW, "rate_hz": 100} | arguments)


def test_samples_in_place_of_a_path_point_to_the_other_function():
    with pytest.raises(patency.InputError, match="analyze_arrays"):
        patency.analyze(FLOW)


def test_results_describe_themselves_briefly(night):
    assert "2 (1 closed, 1 open)" in repr(night)
    assert f"the first 10 of {len(night.impedance()['r']):,} rows" in repr(night.impedance())
    assert len(repr(night.breaths()).splitlines()) == 12
    assert "<b>" not in patency.Table(text=np.array(["<b>"]))._repr_html_()


def test_importing_loads_nothing_heavy_yet_offers_every_name():
    script = (
        "import sys, patency; assert 'numpy' not in sys.modules\n"
        "from patency import *; assert not {'pandas', 'jinja2', 'dask'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
