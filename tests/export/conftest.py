import numpy as np
import pytest

import patency
from tests import signals
from tests.export.gappy import GAPS_S, RATE_HZ, START, Gappy


@pytest.fixture(scope="session")
def gappy(tmp_path_factory):
    time_s, pressure, flow = signals.night(RATE_HZ)
    spo2 = 96 + np.sin(time_s / 40)
    spo2[signals.during(time_s, (30, 33))] = np.nan
    for values in (pressure, flow):
        values[signals.during(time_s, *GAPS_S)] = np.nan
    out = tmp_path_factory.mktemp("gappy") / "night"
    night = patency.analyze_arrays(
        flow=flow, pressure=pressure, spo2=spo2, rate_hz=RATE_HZ, start=START, out=out
    )
    return Gappy(night, {"Pressure": pressure, "Flow": flow, "SpO2": spo2})
