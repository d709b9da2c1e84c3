"""Recordings made from closed formulas, owing nothing to the product's simulator."""

import numpy as np

from patency.data.recording import Block, RecordingInfo


def sine_breathing(time_s, period_s=4.0, peak=0.45):
    angle = 2 * np.pi * time_s / period_s
    return peak * (np.sin(angle) + 0.15 * np.sin(2 * angle))


def half_sine_breathing(time_s, ti_s=1.6, te_s=2.4, volume_l=0.5):
    """Two half sines, so the flow has a corner at each reversal."""
    t = time_s % (ti_s + te_s)
    inspiration = np.sin(np.pi * t / ti_s) / ti_s
    expiration = -np.sin(np.pi * (t - ti_s) / te_s) / te_s
    return volume_l * np.pi / 2 * np.where(t < ti_s, inspiration, expiration)


def during(time_s, *spans):
    return np.any([(time_s >= start) & (time_s < end) for start, end in spans], axis=0)


def forced(time_s, breathing, loads, amplitude=1.0, seed=0, cpap=8.0):
    """Pressure and flow with sensor noise. `loads` maps a frequency to Z, a number or an array."""
    rng = np.random.default_rng(seed)
    pressure = cpap - 0.6 * breathing + rng.normal(0, 0.01, len(time_s))
    flow = breathing + rng.normal(0, 0.002, len(time_s))
    for frequency_hz, z in loads.items():
        wave = amplitude * np.exp(1j * (2 * np.pi * frequency_hz * time_s + rng.uniform(0, 6)))
        pressure += wave.real
        flow += (wave / z).real
    return pressure, flow


def night(rate_hz=100, duration_s=240, closed=((100, 118),), open_=((170, 186),), seed=0):
    """Breathing on a load of 4−2j at 5 Hz, with closed and open apneas."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    breathing = half_sine_breathing(time_s) * ~during(time_s, *closed, *open_)
    z = np.where(during(time_s, (-1, -1), *closed), 30 - 35j, 4 - 2j)
    return time_s, *forced(time_s, breathing, {5.0: z}, seed=seed)


def as_block(rate_hz, pressure, flow, **info):
    pressure = None if pressure is None else pressure.astype(np.float32)
    return (
        RecordingInfo(rate_hz, has_pressure=pressure is not None, **info),
        Block(0, flow.astype(np.float32), pressure),
    )


def write_csv(path, time_s, pressure, flow):
    table = np.column_stack([time_s, pressure, flow])
    header = "time_s,pressure_cmh2o,flow_l_s"
    np.savetxt(path, table, fmt="%.6f", delimiter=",", header=header, comments="")
    return path
