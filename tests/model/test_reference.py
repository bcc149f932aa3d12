"""The made-up country's figures, as they last were. A change that only moves code must not move them.

After a change that is meant to, and has been back-tested, run this file with TWPOP_NEW_REFERENCE=1.
"""

import os
from pathlib import Path

import pandas as pd
import pytest

import twpop
from support import country

REFERENCE = Path(__file__).with_name("reference.csv")
YEAR = 2035
WHAT_IFS = {
    "housing": [{"area": "T101", "dwellings": {2027: 300}}],
    "special": [{"area": "T000", "ages": "19-21", "population": 100}],
    "services": [{"name": "care", "rates": {"65+": 0.1}, "per_unit": 30}],
}
CASES = {
    "ages alone": {"ages": [2010, 2015, 2019, 2025], "only": ["areas", "population"]},
    "one old count": {"ages": [2015]},
    "totals alone": {"only": ["areas", "totals"]},
}


def figures(result):
    """Of the nation, a county and a township: every column, and the ends of every 80% interval."""
    rows = "year == @YEAR and area in ('N', 'C1', 'T101')"
    central = result.summary.query(rows).set_index("area").select_dtypes("number").drop(columns="year").stack()
    ranges = result.intervals.query(rows).set_index(["area", "indicator"])
    ends = [ranges[end].rename(lambda name, end=end: f"{name}_{end}", level=1) for end in ("p10", "p90")]
    return pd.concat([central, *ends]).dropna().rename_axis(["area", "figure"])


def test_no_figure_has_moved(planning_fit, tables, tmp_path):
    found = {"every table": figures(twpop.project(planning_fit, WHAT_IFS, to=YEAR, simulations=100))}
    for case, options in CASES.items():
        data = twpop.load(country.write(tmp_path / case, tables, **options))
        made = twpop.project(data, base=2025, to=YEAR, simulations=100)
        found[case] = figures(made).filter(regex="'(population|households|births|age_85_plus|age_6_11)(_p.0)?'")
    found = pd.concat(found, names=["case"]).rename("value")
    if os.environ.get("TWPOP_NEW_REFERENCE"):
        found.to_csv(REFERENCE, float_format="%.10g", lineterminator="\n")
    expected = pd.read_csv(REFERENCE, index_col=[0, 1, 2])["value"]
    # Processors differ in the last digit, which can turn a rounding.
    assert found.to_dict() == {
        key: pytest.approx(value, rel=2e-4, abs=1 if value % 1 == 0 else 0.03) for key, value in expected.items()
    }
