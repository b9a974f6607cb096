"""Hands universes to the outputs of a new patch, reusing the old ones with their sources."""

from collections.abc import Callable, Iterable
from itertools import chain

from bridge.universes.universe import ControlChange, Universe


class Allocation:
    """Outputs share a universe, unless DDP is on: it tells them apart, so each needs a copy."""

    def __init__(
        self,
        old: dict[int, list[Universe]],
        of_unchanged_outputs: Iterable[dict[int, Universe]],
        report: Callable[[ControlChange], None],
        shares: bool,
    ) -> None:
        self.claimed: dict[int, list[Universe]] = {}
        self._old, self._report, self._shares = old, report, shares
        for universe in chain.from_iterable(old.values()):
            universe.gates = []  # or data that waits for a sync could still reach an old output
        self._reserved = {each for own in of_unchanged_outputs for each in own.values()}

    def claim(self, number: int, own: dict[int, Universe]) -> Universe:
        """`own` is what the output had before, if it is unchanged."""
        copies, old = self.claimed.setdefault(number, []), self._old.get(number, [])
        if self._shares and copies:
            return copies[0]
        spare = old if self._shares else [each for each in old if each not in self._reserved]
        choices = [own[number], *spare] if number in own else spare
        universe = next((each for each in choices if each not in copies), None)
        if universe is None:
            universe = own[number].copy() if number in own else Universe(number, self._report)
        universe.is_held_on_loss = False
        copies.append(universe)
        return universe
