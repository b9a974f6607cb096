"""The arrays that pass between stages."""

from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_128_digest

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_in_use: WeakValueDictionary[bytes, Indices] = WeakValueDictionary()


def shared(indices: Indices) -> Indices:
    """One copy of a flat array for all equal strips, so that it stays in the processor's cache.

    It must not be changed. It is not marked so, because `take` would then copy it for each frame.
    """
    return _in_use.setdefault(xxh3_128_digest(indices.data), indices)
