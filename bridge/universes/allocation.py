"""Hands universes to the outputs of a new patch, reusing the old ones with their sources."""

from collections.abc import Iterable

from bridge.universes.universe import Universe, Watcher


class Allocation:
    """Outputs share a universe, unless packed bytes give its channels several levels."""

    def __init__(
        self,
        old: dict[int, list[Universe]],
        of_unchanged_outputs: Iterable[dict[int, Universe]],
        watcher: Watcher,
    ) -> None:
        self.claimed: dict[int, list[Universe]] = {}
        self._old, self._watcher = old, watcher
        self._reserved = {each for own in of_unchanged_outputs for each in own.values()}

    def claim(self, number: int, copy: int, own: dict[int, Universe]) -> Universe:
        """`own` is what the output had before, if it is unchanged."""
        copies, old = self.claimed.setdefault(number, []), self._old.get(number, [])
        if copy < len(copies):
            return copies[copy]
        choices = [own[number]] if number in own else sorted(old, key=self._reserved.__contains__)
        universe = next((each for each in choices if each not in copies), None)
        if universe is None:
            universe = choices[0].copy() if choices else Universe(number, self._watcher)
        universe.is_held_on_loss = False
        copies.append(universe)
        return universe
