"""The threads: one receives, one writes for each device, and one keeps house."""
