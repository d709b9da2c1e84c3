"""Separation, impedance, calibration and lung mechanics. Arrays in, arrays out."""
