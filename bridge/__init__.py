"""pixelbridge: lighting consoles to addressable LED strips. Only the names here are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from bridge.common.version import VERSION

if TYPE_CHECKING:
    from bridge.api import Bridge, Strip, open_strip
    from bridge.common.errors import BridgeError
    from bridge.config.loader import load
    from bridge.config.problems import ConfigError

__all__ = ["Bridge", "BridgeError", "ConfigError", "Strip", "load", "open_strip"]
__version__ = VERSION

_HOMES = {"BridgeError": "common.errors", "ConfigError": "config.problems", "load": "config.loader"}


def __getattr__(name: str) -> object:
    # On first use, so that a command loads only the modules that it needs.
    if name not in __all__:
        raise AttributeError(f"module 'bridge' has no attribute {name!r}")
    return getattr(import_module(f"bridge.{_HOMES.get(name, 'api')}"), name)
