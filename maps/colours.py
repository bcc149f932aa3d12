"""Classes and their colours. Each ramp changes steadily in lightness, so it reads without colour vision."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from twpop.core.arrays import Array

RAMPS = {
    "blue": ("#f1f7f6", "#a5d5d2", "#4a9fb5", "#1f6391", "#14305c"),
    "orange": ("#fff6e0", "#fbcf85", "#ec8f45", "#bb4d2c", "#66201f"),
    "green": ("#fbfbe3", "#c9e3a0", "#71b681", "#2b7f6d", "#0f4647"),
    "diverging": ("#8a3f0c", "#de8f3e", "#fbe9cf", "#e1eef3", "#67a9cf", "#17548e"),
}
NO_FIGURE = "#d9d9d9"
CLASSES = 7


@dataclass(frozen=True)
class Classes:
    breaks: list[float]
    colours: list[str]

    def colour(self, values: Array) -> list[str]:
        found = np.searchsorted(self.breaks, values, side="right")
        return [
            self.colours[index] if np.isfinite(value) else NO_FIGURE for index, value in zip(found, values, strict=True)
        ]

    def labels(self, unit: str = "") -> list[str]:
        edges = [f"{edge:,.10g}".replace("-", "−") for edge in self.breaks]
        between = [f"{low} ~ {high}{unit}" for low, high in pairwise(edges)]
        return [f"< {edges[0]}{unit}", *between, f"≥ {edges[-1]}{unit}"]


def _ramp(anchors: tuple[str, ...], count: int) -> list[str]:
    channels = np.array([list(bytes.fromhex(anchor[1:])) for anchor in anchors]).T
    mixed = np.array(
        [np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(anchors)), channel) for channel in channels]
    )
    return ["#" + bytes(np.rint(colour).astype(np.uint8)).hex() for colour in mixed.T]


def _nice(value: float) -> float:
    scale = 10 ** np.floor(np.log10(value))
    return float(f"{scale * min((1, 1.5, 2, 3, 4, 5, 6, 8, 10), key=lambda step: abs(step - value / scale)):.2g}")


def classify(values: Array, palette: str) -> Classes:
    """Round quantiles, or steps on both sides of zero. Give all years' values, so that classes stay fixed."""
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    ramp = RAMPS["diverging"]
    if palette == "diverging":
        steps = [_nice(share * (float(np.quantile(np.abs(values), 0.9)) or 1.0)) for share in (0.2, 0.5, 1)]
        return Classes([-step for step in steps[::-1]] + [0.0, *steps], _ramp(ramp[:3], 4) + _ramp(ramp[3:], 4))
    if palette == "difference":  # a what-if touches a few areas, which must stand out from a blank middle class
        steps = [_nice(share * (float(np.abs(values).max()) or 1.0)) for share in (0.025, 0.1, 0.5)]
        return Classes(
            [-step for step in steps[::-1]] + steps, [*_ramp(ramp[:3], 4)[:3], "#f7f7f5", *_ramp(ramp[3:], 4)[1:]]
        )
    if palette == "chance":
        return Classes([0.05, 0.2, 0.5, 0.8, 0.95], _ramp(RAMPS["orange"], 6))
    quantiles = np.quantile(values, np.arange(1, CLASSES) / CLASSES)
    for digits in (2, 3, 4):
        breaks = sorted({float(f"{edge:.{digits}g}") for edge in quantiles})
        if len(breaks) == len(set(quantiles)):
            break
    return Classes(breaks, _ramp(RAMPS[palette], len(breaks) + 1))
