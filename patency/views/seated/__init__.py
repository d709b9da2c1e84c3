"""Seated tests as plain text, JSON and plots."""
