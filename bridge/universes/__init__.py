"""Packets to whole frames, in stages: order, sync, merge, frame. No I/O: time is given."""
