"""What 'patency calibrate' prints."""

from patency.seated.analysis import hertz
from patency.seated.known_loads import Calibration
from patency.views.seated.layout import pairs


def describe_calibration(calibration: Calibration, path: str) -> str:
    profile = calibration.profile
    conductance, compliance = profile.shunt_conductance_l_s_cmh2o, profile.shunt_compliance_l_cmh2o
    shunt = f"{conductance:.4f} L/(s·cmH2O) beside {1000 * compliance:.3f} mL/cmH2O"
    return pairs(
        [
            ("Profile", path),
            ("Forcing", hertz(list(calibration.frequencies_hz))),
            ("Gain", f"{profile.gain:.4f}"),
            ("Skew", f"{1000 * profile.skew_s:.2f} ms"),
            ("Shunt", shunt if conductance or compliance else "not measured: it takes two loads"),
            ("Misfit", f"{calibration.misfit:.2%}"),
            *(("Note", note) for note in calibration.notes),
        ]
    )
