"""Chips, devices, the timing solver and framing. No I/O."""
