"""Why a forecast differs from the one that it is set beside, for the screen and the files that are taken from it."""

import numpy as np

import twpop
from twpop.core.arrays import YearArea
from twpop.documents.workbooks.spreadsheet import PARTS, causes
from twpop.messages import Text
from twpop.result import Result
from twpop.results.view import View


def causes_of_difference(view: View) -> list[tuple[Text, YearArea]]:
    """Each cause, with its part of the difference in people from the reference. NaN where that has no figure."""
    if not view.others():
        return []
    results = view.results
    rows = twpop.compare(Result(view.beside[0]), Result(results)).table
    named = causes(rows)
    rows = rows.set_index(["year", "area"])
    return [
        (label, rows[part].unstack().reindex(index=results.years, columns=results.tree.codes).to_numpy(float))
        for part, label in named.items()
    ]


def counted_since(view: View) -> list[tuple[str, float, float]]:
    """For births, deaths and net migration between the two base years: the older forecast's sum, and the counted."""
    if not view.others():
        return []
    older = view.others()[0]
    years = older.results.years
    between = (years > older.base) & (years <= view.base)
    labels = {"births": PARTS["from_births"], "deaths": PARTS["from_deaths"], "net_migration": PARTS["from_migration"]}
    rows = []
    for column, label in labels.items():
        counted_years, counts = view.counted(column)
        if between.any() and older.results.has_ages and np.isin(years[between], counted_years).all():
            counted = counts[np.isin(counted_years, years[between])].sum()
            rows.append((str(label.into()), older.series(column)[between].sum(), counted))
    return rows
