"""A document's charts, whose margins come from one measurement."""

import numpy as np
import pytest

from twpop.documents.rendering.blocks import Chart
from twpop.documents.rendering.drawing import as_plate
from twpop.messages import dating


@pytest.mark.parametrize("calendar", ["roc", "western"])
@pytest.mark.parametrize("largest", [0.35, 23_000_000])
def test_nothing_of_a_chart_is_cut_off_and_no_width_is_wasted(calendar, largest):
    line = np.linspace(-largest, largest, 11)
    lines = [(f"A forecast with a very long name, number {number}", line / number) for number in range(1, 6)]
    with dating(calendar):
        picture = as_plate(Chart("Caption", np.arange(2025, 2036), lines)).picture
    inked = (np.asarray(picture.pixels()) < 255).any(-1)
    assert not inked[[0, -1]].any() and not inked[:, [0, -1]].any()
    assert inked[:, :25].any() and inked[:, -25:].any()
