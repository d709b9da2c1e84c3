"""A recording's impedance by frequency, with gaps and artifacts left out."""

from dataclasses import dataclass, replace

import numpy as np

from patency.data.arrays import Bools
from patency.errors import InputError
from patency.oscillometry import screening
from patency.oscillometry.calibration import Profile
from patency.oscillometry.lines import CLOSEST_HZ, FAINTEST_LINE_CMH2O, Forcing, find_forcing
from patency.oscillometry.separation import check_frequencies
from patency.oscillometry.spectrum import Fits, Line, average, fit_windows
from patency.oscillometry.tones import SMALLEST_AMPLITUDE_CMH2O
from patency.seated.recording import Recording

_SHORTEST_CLEAN_S = 4.0
_FAINT_SHARE = 0.08
"""Of the strongest line. A frequency with less pressure is not being forced."""
_UNFORCED_SHARE = 0.25
"""Of the usual pressure. In a window with less, the forcing is off."""
_LOWEST_HZ = 1.0


@dataclass(frozen=True)
class Analysis:
    lines: tuple[Line, ...]
    """Those that are forced and were asked for, in rising order."""
    forcing: Forcing
    follows_breath: bool
    artifact_s: float
    """The time left out."""
    notes: tuple[str, ...]


def analyze(
    recording: Recording, wanted_hz: tuple[float, ...], profile: Profile, *, screen: bool = True
) -> Analysis:
    """With nothing in `wanted_hz`, at every frequency that is forced.

    `screen` is for an open airway: in a recording of a closed one, a closure is no artifact.
    """
    info, block = recording.info, recording.block
    assert block.pressure is not None
    wanted_hz = tuple(dict.fromkeys(wanted_hz or profile.frequencies_hz))
    _check_wanted(recording, wanted_hz)
    pressure = block.pressure.astype(float)
    found = find_forcing(pressure, info.rate_hz)
    forcing = _including(found, wanted_hz)
    if not forcing.frequencies_hz:
        raise _no_forcing(recording)
    fits = fit_windows(pressure, block.flow.astype(float), info.rate_hz, forcing, profile)
    forced_windows = _forced_windows(recording, fits)
    spoiled, notes = np.zeros_like(forced_windows), list[str]()
    if screen:
        spoiled, notes = _spoiled(recording, fits, forced_windows)
    keep = forced_windows & ~spoiled
    if (keep.sum() + 1) * fits.step_s < _SHORTEST_CLEAN_S:
        raise _too_short(recording)
    lines = average(fits, keep)
    faint = max(FAINTEST_LINE_CMH2O, _FAINT_SHARE * max(line.amplitude_cmh2o for line in lines))
    forced = {line.frequency_hz: line for line in lines if line.amplitude_cmh2o > faint}
    if absent := [hz for hz in wanted_hz if hz not in forced]:
        cause = f"has no forcing at {hertz(absent)}, only at {hertz(list(forced))}"
        if len(absent) == len(wanted_hz):
            raise recording.error(f"{cause}. Check --frequency")
        notes.append(f"The recording {cause}.")
    chosen = tuple(line for hz, line in forced.items() if hz in wanted_hz or not wanted_hz)
    artifact_s = float(spoiled.sum() * fits.step_s)
    return Analysis(chosen, forcing, fits.follows_breath, artifact_s, tuple(notes))


def hertz(frequencies_hz: list[float]) -> str:
    if len(frequencies_hz) > 8:
        lowest, *_, highest = frequencies_hz
        return f"{len(frequencies_hz)} frequencies from {lowest:g} to {highest:g} Hz"
    return ", ".join(f"{hz:g}" for hz in frequencies_hz) + " Hz"


def _check_wanted(recording: Recording, wanted_hz: tuple[float, ...]) -> None:
    check_frequencies(wanted_hz, recording.info)
    if any(hz < _LOWEST_HZ for hz in wanted_hz):
        raise recording.error(f"below {_LOWEST_HZ:g} Hz lies breathing. Check --frequency")
    if (np.diff(sorted(wanted_hz)) < CLOSEST_HZ).any():
        raise recording.error("frequencies under 0.25 Hz apart cannot be parted. Check --frequency")


def _including(found: Forcing, wanted_hz: tuple[float, ...]) -> Forcing:
    """Lines that were not asked for are fitted all the same, or they would leak into the rest."""
    closest_hz = 0.75 if found.is_noise else CLOSEST_HZ
    others = [
        hz for hz in found.frequencies_hz if all(abs(hz - w) >= closest_hz for w in wanted_hz)
    ]
    return replace(found, frequencies_hz=tuple(sorted([*wanted_hz, *others])))


def _forced_windows(recording: Recording, fits: Fits) -> Bools:
    if not fits.complete.any():
        raise _too_short(recording)
    strength = np.linalg.norm(fits.pressure, axis=0)
    usual = np.quantile(strength[fits.complete], 0.9)
    forced = fits.complete & ~screening.with_margins(strength < _UNFORCED_SHARE * usual, fits)
    if usual < SMALLEST_AMPLITUDE_CMH2O or not forced.any():
        raise _no_forcing(recording)
    return forced


def _spoiled(recording: Recording, fits: Fits, forced: Bools) -> tuple[Bools, list[str]]:
    silent = forced & screening.with_margins(screening.find_silence(fits), fits)
    heard = forced & ~silent
    if not heard.any():
        raise recording.error("has no forcing that the flow follows. Check --flow and --flow-unit")
    artifacts = screening.find_artifacts(fits.only(heard))
    share = artifacts.sum() / heard.sum()
    if share <= screening.MOST_ARTIFACT:
        return silent | forced & screening.with_margins(artifacts, fits), []
    note = (
        f"The airway closes or leaks for {share:.0%} of the time. "
        "That is too much for an artifact, so the means include it."
    )
    return silent, [note]


def _too_short(recording: Recording) -> InputError:
    return recording.error(
        f"is too short: under {_SHORTEST_CLEAN_S:g} s have forcing and no gap or artifact"
    )


def _no_forcing(recording: Recording) -> InputError:
    return recording.error(
        "has no forcing in its pressure, so there is no impedance to measure. "
        "Check --pressure and --pressure-unit"
    )
