"""Puts changes of control and hints into the log, a line for each."""

from collections.abc import Iterable

from bridge.common.log import topic
from bridge.common.text import universes_phrase
from bridge.diagnosis.hints import hints
from bridge.patch.settings import Settings
from bridge.universes.router import Router
from bridge.universes.universe import ControlChange

_control_log, _hint_log, _sync_log = topic("control"), topic("hints"), topic("sync")


def control_lines(changes: Iterable[ControlChange]) -> list[str]:
    """A line a change. Universes that changed alike share one, as do a loss and its takeover."""
    histories: dict[int, list[ControlChange]] = {}
    latest: dict[int, ControlChange] = {}
    for change in changes:
        if latest.get(change.universe) == change:
            continue  # from another output's copy of the universe
        latest[change.universe] = change
        history = histories.setdefault(change.universe, [])
        if history and history[-1].lost and not history[-1].controllers and not change.lost:
            change = change._replace(lost=history.pop().lost)
        history.append(change)

    groups: dict[tuple[int, str], set[int]] = {}
    for universe, history in histories.items():
        for step, change in enumerate(history):
            groups.setdefault((step, _tell(change)), set()).add(universe)
    in_order = sorted(groups.items(), key=lambda group: group[0][0])
    return [f"{universes_phrase(universes)}: {story}" for (_, story), universes in in_order]


def _tell(change: ControlChange) -> str:
    names = change.controllers
    state = f"merging {' and '.join(names)}" if names else "no source is in control"
    if len(names) == 1:
        state = f"{names[0]} is in control"
    return f"{change.lost}; {state}" if change.lost else state


class EventLog:
    def __init__(self, router: Router) -> None:
        self._router = router
        self._hinted: set[str] = set()

    def tell_changes(self) -> None:
        changes = self._router.changes
        for line in control_lines(changes.popleft() for _ in range(len(changes))):
            _control_log.info("%s", line)
        while self._router.warnings:
            _sync_log.warning("%s", self._router.warnings.popleft())

    def tell_hints(self, settings: Settings, now: float) -> None:
        is_told = self._hinted.issuperset(input_.protocol for input_ in settings.inputs)
        if is_told or not (self._router.unpatched.strays or settings.input("ddp")):
            return
        for hint in hints(settings, self._router.traffic(now)):
            if hint.protocol not in self._hinted:
                self._hinted.add(hint.protocol)
                _hint_log.warning("%s", hint.text)

    def forget_hints(self) -> None:
        """After an edit, a hint that still holds is worth giving again."""
        self._hinted.clear()
