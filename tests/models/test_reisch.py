"""Reisch's model against closed formulas, a sliced line, and what §3.1 of the paper reports."""

import numpy as np
import pytest
from scipy.special import jv

from patency.models.reisch import studies
from patency.models.reisch.airway import compliant_airway, softening
from patency.models.reisch.bessel import narrowed_tube
from patency.models.reisch.line import Wall, cylinder, series_impedance, shunt_admittance

OMEGA = 2 * np.pi * 20
DENSITY, VISCOSITY = 1.142, 1.89e-5


def between(study, start_s, end_s):
    impedance = study.impedance[(study.time_s >= start_s) & (study.time_s < end_s)]
    return np.abs(impedance), np.angle(impedance) / np.pi


def cycles_per_breath(values):
    """Of two breaths."""
    return np.argmax(np.abs(np.fft.rfft(values - values.mean()))) / 2


@pytest.mark.parametrize("radius_m", [1e-4, 5e-4, 1e-3, 2e-3, 9e-3])
def test_series_impedance_is_near_womersleys_exact_solution(radius_m):
    k = radius_m * np.sqrt(-1j * OMEGA * DENSITY / VISCOSITY)
    exact = 1j * OMEGA * DENSITY / (np.pi * radius_m**2) / (1 - 2 * jv(1, k) / (k * jv(0, k)))
    assert series_impedance(OMEGA, radius_m) == pytest.approx(exact, rel=0.05)


def test_closed_rigid_lung_obeys_boyles_law():
    compliance = np.pi * 0.075**2 * 0.09 / 101_325
    assert cylinder(OMEGA, 0.075, 0.09, None) == pytest.approx(1 / (1j * OMEGA * compliance), 1e-3)


def test_short_closed_tube_shows_its_wall():
    wall = 500 + 1j * OMEGA * 3 + 70_000 / (1j * OMEGA)
    assert cylinder(OMEGA, 0.009, 1e-3, None, Wall(70_000, 500, 3)) == pytest.approx(
        wall / 1e-3, rel=1e-3
    )


@pytest.mark.parametrize("frequency_hz", [20, 2000])
@pytest.mark.parametrize("degree", [0, 0.002, 0.5, 0.9, 0.999])
def test_bessel_tubes_equal_a_finely_sliced_line(degree, frequency_hz):
    omega, slices, load = 2 * np.pi * frequency_hz, 4000, 4e4 - 3e4j
    along = (np.arange(slices) + 0.5) / slices
    stretch = 1 + along * degree / (1 - degree)
    throat_shares = np.r_[1 / stretch / (1 - degree), stretch]
    throat_m = 0.009 * np.sqrt(1 - degree)
    series, shunt = series_impedance(omega, throat_m), shunt_admittance(omega, throat_m)
    impedance, step_m = load, 0.02 / slices
    for share in throat_shares[::-1]:
        half = complex(series) / share * step_m / 2
        impedance = half + 1 / (complex(shunt) * share * step_m + 1 / (half + impedance))
    assert narrowed_tube(omega, 0.009, 0.04, degree, load) == pytest.approx(impedance, rel=2e-3)


def test_quiet_phase_swings_twice_a_breath_over_the_papers_range():
    _, phase = between(studies.mask_leak(), 0, 8)
    assert (phase.min(), phase.max()) == pytest.approx((-0.15, -0.05), abs=0.005)
    assert cycles_per_breath(phase) == 2


def test_leak_lowers_the_modulus_and_raises_the_phase():
    study = studies.mask_leak()
    (modulus, phase), (leaky_modulus, leaky_phase) = between(study, 0, 8), between(study, 32, 40)
    assert (leaky_modulus < modulus).all()
    assert (leaky_phase > phase + 0.01).all()


def test_obstruction_raises_the_modulus_fivefold_and_lowers_and_flattens_the_phase():
    study = studies.obstruction()
    (modulus, phase), (shut_modulus, shut_phase) = between(study, 0, 8), between(study, 28, 32)
    assert cycles_per_breath(phase) == 1
    assert shut_modulus.min() > 5 * modulus.max()
    assert shut_phase.max() < phase.min()
    assert np.ptp(shut_phase) < np.ptp(phase)


def test_softer_wall_raises_the_phase_and_hardly_moves_the_modulus():
    study = studies.softening_wall()
    (modulus, phase), (soft_modulus, soft_phase) = between(study, 0, 4), between(study, 28, 32)
    assert soft_phase.mean() > phase.max()
    assert 1 < soft_modulus.mean() / modulus.mean() < 1.1
    assert np.ptp(soft_modulus) < np.ptp(modulus)


def test_simulators_shortcut_follows_the_full_model():
    inflation = np.linspace(0, 1, 200)
    change = np.log(compliant_airway(inflation, 43_210) / compliant_airway(inflation)).mean()
    assert softening(np.array([change.imag]))[0].real == pytest.approx(change.real, abs=0.005)
