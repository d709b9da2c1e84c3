"""The floor: a plain offline script that reads an EDF and computes only its impedance."""

import sys

import edfio
import numpy as np
from scipy import signal

recording = edfio.read_edf(sys.argv[1])
frequency_hz = float(sys.argv[2])
pressure, flow = (recording.get_signal(name) for name in ("Pressure", "Flow"))
rate_hz = flow.sampling_frequency
carrier = np.exp(-2j * np.pi * frequency_hz * np.arange(len(flow.data)) / rate_hz)
smoothing = signal.butter(4, 2.0, fs=rate_hz, output="sos")
p, q = (signal.sosfiltfilt(smoothing, each.data * carrier)[::10] for each in (pressure, flow))
print(np.median(np.abs(p / q)))
