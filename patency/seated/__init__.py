"""Seated tests: short recordings that are read whole and evaluated in one process."""
