"""Turns a run of bytes for each lane into words that hold one bit of every lane."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.common.arrays import Bytes, Indices

# Swapping blocks of 4, 2 and 1 bits across the diagonal transposes 8 × 8 bits.
_SWAPS = ((4, 0x0F), (2, 0x33), (1, 0x55))
_IN_EACH_BYTE = 0x0101_0101_0101_0101


class Transposer:
    """Lanes are put into `planes`: a row for each bit of a word's byte, a column for each byte of
    a lane, and then the word's bytes. The 8 rows are transposed 8 bytes at a time.
    """

    def __init__(self, bits: Sequence[int], length: int, word_bytes: int) -> None:
        """`bits` has each lane's place in a word, and `length` is the longest lane's bytes."""
        self.word = np.dtype(f"<u{word_bytes}")
        self._bits = bits
        self._planes = np.zeros((8, -(-length // 8) * 8, word_bytes), np.uint8)
        wide = self._planes.reshape(8, -1).view(np.uint64)
        spare = np.empty(wide.size // 2, np.uint64)
        self._swaps = []
        for shift, mask in _SWAPS:
            low, high = wide.reshape(4 // shift, 2, -1).swapaxes(0, 1)
            numbers = np.uint64(shift), np.uint64(mask * _IN_EACH_BYTE)
            self._swaps.append((low, high, spare.reshape(low.shape), *numbers))
        self._top_bit_first = self._planes.view(self.word)[::-1, :length, 0].T

    def load(self, lanes: Iterable[Bytes]) -> None:
        self._planes.fill(0)
        for bit, data in zip(self._bits, lanes, strict=True):
            self._planes[bit % 8, : len(data), bit // 8] = data

    def loader(self, places: Sequence[Indices], zero: int) -> Callable[[Bytes], object]:
        """Loads every lane at once, from bytes in which a lane's lie at its `places`."""
        index = np.full(self._planes.shape, zero, np.intp)
        for bit, own in zip(self._bits, places, strict=True):
            index[bit % 8, : len(own), bit // 8] = own
        return lambda source: source.take(index, None, self._planes, "clip")

    def transpose(self, words: NDArray[Any]) -> None:
        """Fill `words`, which has a row of 8 for each byte. What was loaded is used up."""
        for low, high, spare, shift, mask in self._swaps:
            np.right_shift(low, shift, spare)
            spare ^= high
            spare &= mask
            high ^= spare
            spare <<= shift
            low ^= spare
        words[:] = self._top_bit_first
