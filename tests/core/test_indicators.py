"""Each indicator against a calculation by hand."""

import numpy as np
import pytest

from twpop.core.indicators import structure

# Men are as many as their age, and women twice as many, so that no two ages can be mistaken for each other.
PEOPLE = np.array([[1], [2]]) * np.arange(101)
BY_HAND = {
    "population": 15150, "male": 5050, "female": 10100, "sex_ratio": 50,
    "age_0_14": 315, "age_15_64": 5925, "age_65_plus": 8910, "age_85_plus": 4440, "women_15_49": 2240,
    "age_0_5": 45, "age_6": 18, "age_6_11": 153, "age_12_17": 261, "age_18_21": 234,
    "entry_6": 19, "entry_12": 37, "entry_15": 46, "entry_18": 55,
    "pct_0_14": 2.0792, "pct_15_64": 39.1089, "pct_65_plus": 58.8119, "pct_85_plus": 29.3069,
    "child_15_64": 5.3165, "old_15_64": 150.3797, "dependency_15_64": 155.6962,
    "child_20_64": 10.0529, "old_20_64": 157.1429, "dependency_20_64": 167.1958,
    "child_20_69": 8.5393, "old_20_69": 118.4270, "dependency_20_69": 126.9663,
    "ageing_index": 2828.5714, "potential_support": 0.66498, "median_age": 71 + 40 / 71,
}  # fmt: skip


def test_every_indicator():
    assert {name: float(value) for name, value in structure(PEOPLE).items()} == pytest.approx(BY_HAND, rel=1e-4)
