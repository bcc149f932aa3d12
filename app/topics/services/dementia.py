"""People with dementia, for a document whose scenario has no such service."""

from collections import ChainMap
from dataclasses import replace

import numpy as np
import pandas as pd

from twpop.core.arrays import AGES
from twpop.data import published
from twpop.data.reading import cells
from twpop.messages import say
from twpop.results.estimates import Basis
from twpop.results.indicators import Indicator
from twpop.results.run import Results

ESTIMATED = say(
    "People with dementia are an estimate, with no back-test: each age from 65 times its prevalence in the National "
    "Health Research Institutes' survey of 2020 to 2023, model-typed from a press report."
)
BY_PREVALENCE = Indicator(
    "dementia by prevalence",  # no service can have this name
    say("People with dementia"),
    rests_on=Basis("dementia_prevalence", ESTIMATED, never_counted=True),
)


def with_dementia(results: Results) -> Results:
    """The same results, with one more indicator: their ages at the built-in prevalence."""
    if not results.has_ages:
        return results
    table = published.table("dementia_rates")
    prevalence = np.zeros(len(AGES))
    for ages, per_cent in zip(table["age"], table["prevalence_pct"], strict=True):
        first, last = cells.age(ages)
        prevalence[first : last + 1] = per_cent / 100
    people = np.rint(results.ages.sum(2) @ prevalence)  # year, area
    summary = results.tables["summary"]
    rows = people[summary["year"] - results.years[0], pd.Index(results.tree.codes).get_indexer(summary["area"])]
    tables = ChainMap({"summary": summary.assign(**{BY_PREVALENCE.name: rows})}, results.tables)  # type: ignore[arg-type]
    indicators = {**results.glossary.indicators, BY_PREVALENCE.name: BY_PREVALENCE}
    return replace(results, tables=tables, glossary=replace(results.glossary, indicators=indicators))
