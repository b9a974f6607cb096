"""Lays the fixtures out in QLC+'s 2D view."""

from collections.abc import Sequence
from math import ceil, sqrt
from xml.etree.ElementTree import Element

from bridge.consoles.qlcplus.elements import add
from bridge.consoles.qlcplus.rig import Fixture

PITCH_MM = 300  # QLC+ draws a plain channel at this size, so pixels are given the same
_GAP = 2  # in heads, round each picture
_ASPECT = 16 / 9


def add_monitor(engine: Element, fixtures: Sequence[Fixture]) -> None:
    sizes: dict[int, tuple[int, int]] = {}
    for fixture in fixtures:
        if cell := fixture.cell:
            width, height = sizes.get(cell.picture, (0, 0))
            right, bottom = cell.x + fixture.heads + _GAP, cell.y + 1 + _GAP
            sizes[cell.picture] = max(width, right), max(height, bottom)

    # The pictures run left to right in the order of the file, and wrap to suit a screen.
    room = sqrt(_ASPECT * sum(width * height for width, height in sizes.values()))
    corners = {}
    x = y = right = bottom = _GAP
    for picture, (width, height) in sizes.items():
        if x > room:
            x, y = _GAP, bottom
        corners[picture] = x, y
        x += width
        right, bottom = max(right, x), max(bottom, y + height)

    monitor = add(engine, "Monitor", DisplayMode=1, ShowLabels=0)
    across, down = (ceil(heads * PITCH_MM / 1000) for heads in (right, bottom))
    add(monitor, "Grid", Width=across, Height=down, Depth=down, Units=0)
    for index, fixture in enumerate(fixtures):
        if cell := fixture.cell:
            x, y = corners[cell.picture]
            place = {"XPos": (x + cell.x) * PITCH_MM, "YPos": (y + cell.y) * PITCH_MM}
            add(monitor, "FxItem", None, ID=index, **place)
