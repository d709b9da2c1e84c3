"""Moves numbered messages through a chain of stages without loss. Knows no physiology."""
