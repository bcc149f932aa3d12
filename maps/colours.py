"""Classes and their colours. Each ramp changes steadily in lightness, so it reads without colour vision."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from twpop.core.arrays import Array

RAMPS = {
    "blue": ("#f1f7f6", "#a5d5d2", "#4a9fb5", "#1f6391", "#14305c"),
    "orange": ("#fff6e0", "#fbcf85", "#ec8f45", "#bb4d2c", "#66201f"),
    "green": ("#fbfbe3", "#c9e3a0", "#71b681", "#2b7f6d", "#0f4647"),
    "diverging": ("#8a3f0c", "#de8f3e", "#fbe9cf", "#e1eef3", "#67a9cf", "#17548e"),
}
POINT_COLOURS = ("#d81b60", "#ffd43b", "#7048e8", "#22d3ee", "#1d2b31", "#ff8c1a")
"""Of the kinds of point in turn. They stand out from every palette of areas."""
NO_FIGURE = "#d9d9d9"
OUTLINE_COLOUR = "#c2185b"
"""Of a plan area that is drawn over a map."""
CLASSES = 7


@dataclass(frozen=True)
class Classes:
    breaks: list[float]
    colours: list[str]
    percent: bool = False
    """True if the breaks are chances."""
    blank_under: float = 0
    """Of a map of differences: those smaller than this get no colour."""

    def colour(self, values: Array) -> list[str]:
        found = np.searchsorted(self.breaks, values, side="right")
        return [
            self.colours[index] if np.isfinite(value) else NO_FIGURE for index, value in zip(found, values, strict=True)
        ]

    def spanned(self, values: Array) -> list[str]:
        """The colours from the lowest value's class to the highest's, so that a legend has no gap."""
        found = np.searchsorted(self.breaks, values[np.isfinite(values)], side="right")
        return self.colours[found.min() : found.max() + 1] if len(found) else []

    def labels(self, unit: str = "") -> list[str]:
        scale, unit = (100, "%") if self.percent else (1, unit)
        edges = [f"{scale * edge:,.10g}".replace("-", "−") for edge in self.breaks]
        between = [f"{low} ~ {high}{unit}" for low, high in pairwise(edges)]
        return [f"< {edges[0]}{unit}", *between, f"≥ {edges[-1]}{unit}"]


@cache
def _ramp(anchors: tuple[str, ...], count: int) -> list[str]:
    channels = np.array([list(bytes.fromhex(anchor[1:])) for anchor in anchors]).T
    mixed = np.array(
        [np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(anchors)), channel) for channel in channels]
    )
    return ["#" + bytes(np.rint(colour).astype(np.uint8)).hex() for colour in mixed.T]


def _nice(value: float) -> float:
    scale = 10.0 ** math.floor(math.log10(value))
    return float(f"{scale * min((1, 1.5, 2, 3, 4, 5, 6, 8, 10), key=lambda step: abs(step - value / scale)):.2g}")


def _round_quantiles(ordered: Array) -> list[float]:
    """At multiples of the largest round step that keeps most of the classes apart."""
    quantiles = ordered[np.arange(1, CLASSES) * len(ordered) // CLASSES]
    wanted = max(len(set(quantiles.tolist())) - 1, 1)
    by_size = sorted({math.copysign(_nice(abs(edge)), edge) if edge else 0.0 for edge in quantiles.tolist()})
    if len(by_size) >= wanted:
        return by_size
    largest = int(np.log10(np.abs(quantiles).max())) + 1
    for step in (factor * 10.0**power for power in range(largest, largest - 7, -1) for factor in (5, 2, 1)):
        breaks = sorted({float(f"{edge:.10g}") for edge in np.rint(quantiles / step) * step})
        if len(breaks) >= wanted:
            break
    return breaks


def _around_zero(ordered: Array) -> list[float]:
    """No class is a sliver beside zero. The few areas that go against the rest have their classes too."""
    breaks = _round_quantiles(ordered)
    for side in (ordered[ordered < 0], ordered[ordered > 0]):
        if len(side) > 3 and not any(edge * side[0] > 0 for edge in breaks):
            breaks.append(float(f"{np.median(side):.1g}"))
    largest = max(map(abs, breaks))
    least = max(largest / 20, float(largest >= 3))
    return [edge for edge in breaks if abs(edge) >= least]


def _with_wide_class_split(breaks: list[float], ordered: Array) -> list[float]:
    """Figures in two clusters leave one class across the gap, such as 1.5 to 15%, in which 2% could be 14%.

    A class is split if it takes over a third of the scale, its ends are fourfold apart, and a figure lies near the
    smaller end.
    """
    if len(breaks) >= CLASSES:
        return breaks
    for low, high in pairwise(breaks):
        near, far = sorted((abs(low), abs(high)))
        if low * high < 0 or far < 4 * near or 3 * (high - low) <= max(-breaks[0], breaks[-1]):
            continue
        size = _nice(math.sqrt(near * far) or far / 3)
        size = float(round(size)) if (ordered % 1 == 0).all() else size
        edge = size if high > 0 else -size
        first, beyond = np.searchsorted(ordered, (low, edge) if high > 0 else (edge, high))
        if low < edge < high and first < beyond:
            return sorted([*breaks, edge])
    return breaks


def classify(values: Array, palette: str) -> Classes:
    """Round quantiles of the figures that will be shown. Gains and losses never share a class or a hue."""
    values = np.sort(values[np.isfinite(values)])
    ramp = RAMPS["diverging"]
    if palette == "chance":
        return Classes([0.05, 0.2, 0.5, 0.8, 0.95], _ramp(RAMPS["orange"], 6), percent=True)
    if palette == "difference":  # a what-if touches a few areas, which must stand out from a blank middle class
        steps = [_nice(share * (float(np.abs(values).max(initial=0)) or 1.0)) for share in (0.025, 0.1, 0.5)]
        if (values % 1 == 0).all():  # two counts can differ by one through rounding alone
            steps = np.maximum(steps, (1.5, 3, 5)).tolist()
        colours = [*_ramp(ramp[:3], 4)[:3], "#f7f7f5", *_ramp(ramp[3:], 4)[1:]]
        return Classes([-step for step in steps[::-1]] + steps, colours, blank_under=steps[0])
    if palette != "diverging" and len(values) and values[0] == values[len(values) // CLASSES] == 0:
        above = values[values > 0]  # many have none, and those get a class of their own
        least = 10.0 ** math.floor(math.log10(above[0])) if len(above) else 1.0
        breaks = [least, *(edge for edge in (_round_quantiles(above) if len(above) else ()) if edge > least)]
        breaks = _with_wide_class_split(breaks[: CLASSES - 1], values)
        return Classes(breaks, _ramp(RAMPS[palette], len(breaks) + 1))
    if palette != "diverging":
        breaks = _with_wide_class_split(_round_quantiles(values), values) if len(values) else [0.0]
        return Classes(breaks, _ramp(RAMPS[palette], len(breaks) + 1))

    signed = values[values != 0]
    breaks = _with_wide_class_split(sorted({*(_around_zero(signed) if len(signed) else ()), 0.0}), values)
    losses = breaks.index(0) + 1
    gains = len(breaks) - breaks.index(0)
    return Classes(breaks, _ramp(ramp[:3], max(losses, 3))[-losses:] + _ramp(ramp[3:], max(gains, 3))[:gains])
