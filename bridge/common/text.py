"""Wording that logs, errors and reports share."""

import difflib
from collections.abc import Iterable

_JOINERS = "\u200c\u200d"  # invisible, but part of Persian words and of emoji


def printable(text: str) -> str:
    """The text without anything that could steer a terminal or break a log line."""
    if text.isprintable():
        return text
    return "".join(each for each in text if each.isprintable() or each in _JOINERS)


def wire_name(raw: bytes) -> str:
    """A name from a packet, which may be unterminated and in any encoding."""
    raw = raw.partition(b"\0")[0]
    try:
        return printable(raw.decode()).strip()
    except UnicodeDecodeError:
        return printable(raw.decode("cp1252", "replace")).strip()


def quoted(text: str, limit: int = 60) -> str:
    """A user's text, safe and short enough to stand inside a message."""
    return f"'{printable(text[:limit])}{'...' if len(text) > limit else ''}'"


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    names = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word[:60].lower(), names, n=1, cutoff=likeness)
    return names[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The fix for a word that is not one of `known`."""
    known = list(known)
    matches = [name for name in known if word and name.startswith(word)]
    if not matches and (match := closest(word, known)):
        matches = [match]
    if matches:
        return f"did you mean {' or '.join(map(quoted, matches[:5]))}?"
    return f"use one of: {', '.join(known[:30])}"


def number_ranges(numbers: Iterable[int], limit: int = 8) -> str:
    """1, 2, 3, 7 as '1-3, 7', cut short after `limit` ranges."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    words = [span(first, last) for first, last in runs[:limit]]
    return ", ".join(words) + (", ..." if len(runs) > limit else "")


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def universes_phrase(numbers: Iterable[int]) -> str:
    numbers = set(numbers)
    return f"universe{'s' if len(numbers) > 1 else ''} {number_ranges(numbers)}"


def megahertz(hz: float) -> str:
    return f"{hz / 1e6:.4g} MHz"


def minutes(seconds: float) -> str:
    """75 as 1:15."""
    return f"{int(seconds // 60)}:{int(seconds % 60):02}"
