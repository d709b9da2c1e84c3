"""psgscoring on a night, taken as all N2 since it needs a hypnogram. Prints its event count."""

import sys

import mne
from psgscoring import run_pneumo_analysis

raw = mne.io.read_raw_edf(sys.argv[1], preload=True, verbose="error")
hypnogram = ["N2"] * int(raw.times[-1] // 30)
results = run_pneumo_analysis(raw, hypnogram, channel_map={"flow": "Flow", "spo2": "SpO2"})
print(len(results["respiratory"]["events"]))
