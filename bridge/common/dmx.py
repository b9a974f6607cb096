"""The sizes that DMX and its network protocols fix."""

SLOTS = 512
LAST_UNIVERSE = 63_999
LAST_ARTNET_UNIVERSE = 32_767
