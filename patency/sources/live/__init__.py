"""Devices and files that give samples as they happen."""
