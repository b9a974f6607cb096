"""What every encoder does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from bridge.common.arrays import Bytes, Indices

Levels = tuple[Bytes, Bytes | None]  # flat in wire order, and 5-bit currents if pixels differ
Gatherer = Callable[[bytes | memoryview], memoryview]


class Encoder(ABC):
    @abstractmethod
    def encode(self, lanes: Sequence[Levels]) -> memoryview:
        """One whole transfer for a device, valid until the next call."""

    def gatherer(self, places: Sequence[Indices], size: int) -> Gatherer | None:
        """Maps and encodes in one step, for lanes whose levels lie at `places` among `size` bytes.

        It spares calls, and each numpy call lets go of the GIL, which is costly with many outputs.
        The last of the bytes is 0. None if this encoder would gain nothing.
        """
        return None
