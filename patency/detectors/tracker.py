"""Works out the measures that detectors share, and keeps their history."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from patency.data.arrays import Bools, Complexes, Floats
from patency.data.frames import Measured
from patency.detectors.baseline import Baseline
from patency.detectors.context import Context
from patency.detectors.rolling import moving_deviation, moving_mean, streaks
from patency.detectors.scene import HISTORY_S, Scene, Tracks

AMPLITUDE_WINDOW_S = 2.0
OFFSET_WINDOW_S = 14.0
STUCK_S = 3.0
"""A sensor that repeats one value for this long is not measuring."""

_BASELINE_WINDOW_S = 5.0
_FAINTEST_BREATHING_L_S = 0.02
_MASK_OFF_PRESSURE_SHARE = 0.4
_LOWEST_THERAPY_CMH2O = 2.5
_ROOM_ADMITTANCE_RATIO = 4.0
_UNKNOWN = complex(np.nan, np.nan)


class Tracker:
    @dataclass
    class State:
        history: Tracks | None = None
        baseline: Baseline = field(default_factory=Baseline)
        flat_frames: int = 0

    def __init__(self, context: Context, frequency_hz: float | None = None) -> None:
        self._context = context
        self._frequency_hz = frequency_hz
        self._history = context.frames(HISTORY_S)
        self._second = context.frames(1)
        self._offset_half = context.frames(OFFSET_WINDOW_S / 2)
        self._amplitude_window = context.frames(AMPLITUDE_WINDOW_S)
        self._baseline_window = context.frames(_BASELINE_WINDOW_S)
        self._stuck = context.frames(STUCK_S)
        self.state = self.State()

    def look(self, measured: Measured, *, final: bool) -> Scene:
        breathing, state = measured.breathing, self.state
        count = len(breathing.flow)
        history = state.history or _unknown_tracks(self._history)
        flow = np.concatenate([history.flow, breathing.flow])

        def trailing(length: int) -> Floats:
            return flow[len(flow) - count - length + 1 :]

        lost = breathing.lost
        if state.flat_frames or breathing.flat.any():
            flat_frames = streaks(breathing.flat, state.flat_frames)
            state.flat_frames = int(flat_frames[-1]) if count else state.flat_frames
            lost = lost | (flat_frames >= self._stuck)
        present = ~lost & np.isfinite(breathing.flow)
        admittance, valid = self._admittance(measured)
        amplitude = moving_deviation(trailing(self._amplitude_window), self._amplitude_window)
        # Two boxes make a triangle, which passes far less of the breathing than one box does.
        half = self._offset_half
        offset = moving_mean(moving_mean(trailing(2 * half - 1), half), half)
        baseline, zero, therapy, conductance, susceptance = self._learn(
            measured, trailing(self._baseline_window), offset, present, admittance
        )
        open_admittance = conductance + 1j * susceptance
        mask_off = present & self._mask_off(
            breathing.pressure, therapy, admittance, open_admittance, amplitude < 0.25 * baseline
        )
        new = Tracks(
            known_s=breathing.known_s,
            flow=breathing.flow,
            admittance=admittance,
            valid=valid,
            lost=lost,
            mask_off=mask_off,
            usable=present & ~mask_off,
            offset=offset,
            zero=zero,
            amplitude=amplitude,
            baseline=baseline,
            open_admittance=open_admittance,
            leak=np.full(count, np.nan) if breathing.device_leak is None else breathing.device_leak,
        )
        recent = history.followed_by(new)
        state.history = recent[-self._history :]
        return Scene(breathing.first, new, recent, measured, final)

    def _admittance(self, measured: Measured) -> tuple[Complexes, Bools]:
        tones = measured.impedances
        if self._frequency_hz is not None:
            tones = tuple(t for t in tones if abs(t.frequency_hz - self._frequency_hz) < 0.25)
        if len(tones) == 1:
            return tones[0].admittance, tones[0].valid
        count = len(measured.breathing.flow)
        admittance, valid = np.full(count, _UNKNOWN), np.zeros(count, bool)
        for tone in sorted(tones, key=lambda tone: -tone.frequency_hz):
            forced = np.isfinite(tone.admittance)
            admittance[forced], valid[forced] = tone.admittance[forced], tone.valid[forced]
        return admittance, valid

    def _learn(
        self,
        measured: Measured,
        flow: Floats,
        offset: Floats,
        present: Bools,
        admittance: Complexes,
    ) -> Floats:
        """The `Baseline.levels` that hold in each new frame, one row each."""
        baseline, pressure, count = self.state.baseline, measured.breathing.pressure, len(present)
        ticks = np.arange(-measured.breathing.first % self._second, count, self._second)
        levels = [baseline.levels]
        if len(ticks):
            amplitudes = moving_deviation(flow, self._baseline_window)[ticks]
            faintest = _FAINTEST_BREATHING_L_S if self._context.info.flow_calibrated else 0.0
            amplitudes[~present[ticks] | (amplitudes <= faintest)] = np.nan
            pressures = np.full(len(ticks), np.nan) if pressure is None else pressure[ticks]
            columns = (amplitudes, offset[ticks], pressures, admittance[ticks])
            for second in zip(*(column.tolist() for column in columns), strict=True):
                baseline.learn(*second)
                levels.append(baseline.levels)
        return np.array(levels).T[:, np.searchsorted(ticks, np.arange(count), side="right")]

    def _mask_off(
        self,
        pressure: Floats | None,
        therapy: Floats,
        admittance: Complexes,
        open_admittance: Complexes,
        still: Bools,
    ) -> Bools:
        """The treatment pressure has collapsed, or the forcing sees the room and no breathing."""
        off = still & (np.abs(admittance) > _ROOM_ADMITTANCE_RATIO * np.abs(open_admittance))
        if pressure is not None and self._context.info.pressure_calibrated:
            bar = np.minimum(_MASK_OFF_PRESSURE_SHARE * therapy, _LOWEST_THERAPY_CMH2O)
            off |= (therapy > _LOWEST_THERAPY_CMH2O) & (pressure < bar)
        return off


def _unknown_tracks(count: int) -> Tracks:
    real, imaginary, no = np.full(count, np.nan), np.full(count, _UNKNOWN), np.zeros(count, bool)
    return Tracks(real, real, imaginary, no, no, no, no, real, real, real, real, imaginary, real)
