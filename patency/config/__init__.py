"""Reads and checks pipeline.yaml and device profiles."""
