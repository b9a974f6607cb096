"""A QLC+ 4 workspace that sends to this bridge, with a desk for an operator."""
