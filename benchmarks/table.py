"""A result: our figure, the peer's from the same run, and the goal."""

from dataclasses import dataclass

from bridge.cli.common import table


@dataclass
class Row:
    work: str
    ours: str
    peer: str = ""
    ratio: str = ""
    verdict: str = ""


def verdict(value: float, must: float, aim: float | None = None, lower_is_better=True) -> str:
    def meets(goal: float) -> bool:
        return value <= goal if lower_is_better else value >= goal

    if not meets(must):
        return f"SHORT of {must:g}"
    if aim is None:
        return f"meets {must:g}"
    return f"meets the aim, {aim:g}" if meets(aim) else f"meets {must:g}, not the aim, {aim:g}"


def cost_row(work: str, ours: float, peer: float, name: str, must: float, aim) -> Row:
    """Our cost as a share of the peer's."""
    ratio = ours / peer
    figures = f"{ours:.3g} µs", f"{name} {peer:.3g} µs", f"{ratio:.2f} × its cost"
    return Row(work, *figures, verdict(ratio, must, aim))


def speed_row(work: str, ours: float, peer: float, name: str, must: float, aim=None) -> Row:
    ratio = peer / ours
    figures = f"{ours:.3g} µs", f"{name} {peer:.3g} µs", f"{ratio:.1f} × as fast"
    return Row(work, *figures, verdict(ratio, must, aim, lower_is_better=False))


def render(rows: list[Row]) -> str:
    heads = "work", "pixelbridge", "peer", "ratio", "goal"
    return table([heads, *(vars(row).values() for row in rows)])
