"""Measuring and limiting how often things happen. Time is an argument."""

from dataclasses import dataclass


@dataclass(slots=True)
class RateMeter:
    """Events a second, from a running count that is shown to it now and then."""

    since: float
    count: int = 0
    per_second: float = 0.0

    def sample(self, count: int, now: float) -> None:
        if (elapsed := now - self.since) >= 0.9:
            self.per_second = (count - self.count) / elapsed
            self.since, self.count = now, count


class TokenBucket:
    """Allows a burst, then a steady rate."""

    def __init__(self, burst: float, per_second: float) -> None:
        self._burst, self._per_second = burst, per_second
        self._tokens = burst
        self._at: float | None = None

    def take(self, now: float) -> bool:
        if self._at is not None:
            self._tokens = min(self._burst, self._tokens + (now - self._at) * self._per_second)
        self._at = now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True
