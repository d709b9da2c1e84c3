"""Files, live devices and the simulator, behind one protocol."""
