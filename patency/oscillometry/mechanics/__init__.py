"""From impedance and breathing to clinical measures, one method to a module."""
