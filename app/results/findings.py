"""The main findings of a view, as records."""

from functools import partial

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.messages import LANGUAGES, Text, bilingual, by_reader, say
from twpop.messages.records import Record
from twpop.regions.levels import level_name
from twpop.results.estimates import MARK
from twpop.results.glossary import SCENARIO_NAMES
from twpop.results.indicators import NO_UNIT
from twpop.results.rough import ROUGH
from twpop.results.run import Results
from twpop.results.view import View


def roughly(count: float, least: float = np.inf) -> Text:
    """A count as a sentence gives it. Chinese counts in ten thousands, and English in millions.

    `least` is the smallest count of the sentence, which sets the unit for all of them. A plan gives whole figures, as
    its tables do.
    """
    whole = say("{count:,.0f}", count=count)
    if min(count, least) >= 1e6:
        return by_reader(say("{millions:,.1f} million", millions=count / 1e6, myriads=count / 1e4), plan=whole)
    if min(count, least) >= 1e5:
        return by_reader(say("{thousands:,.0f},000", thousands=count / 1e3, myriads=count / 1e4), plan=whole)
    return whole


def amount(view: View, column: str, value: float, least: float = np.inf) -> Text:
    """A figure of an indicator, with its mark and its unit. In English a whole count has no unit."""
    about = view.results.describe(column)
    mark = view.mark(column)
    if about.decimals:
        unit = NO_UNIT if about.unit else about.counts
        return bilingual(*(f"{about.shown(value)}{mark} {unit.into(code)}".strip() for code in LANGUAGES))
    words = roughly(value, 0 if view.exact else least)
    figure = words.into("zh").strip()
    unit_word = about.measured_in.into("zh")
    is_in_myriads = not figure[-1].isdigit()  # the mark would split the number, as in 11.1* 萬
    chinese = f"{figure}{unit_word}{mark}" if is_in_myriads else f"{figure}{mark} {unit_word}"
    return bilingual(chinese, words.into("en") + mark)


def change(view: View, column: str, what: Text | None = None) -> Record:
    """From the base year to the view's year, with the 80% interval if there is one."""
    now, then = view.series(column)[[0, view.index]]
    interval = view.interval(column)
    low, high = (np.nan, np.nan) if interval is None else interval[:, view.index]
    figure = partial(amount, view, column, least=np.nanmin([now, then, low]))
    if figure(now) == figure(then):
        words = say("{what}: {now} in {start}, and the same in {end}")
    elif then < now:
        words = say("{what}: down from {now} in {start} to {then} in {end}")
    else:
        words = say("{what}: up from {now} in {start} to {then} in {end}")
    label = what or view.results.describe(column).label
    sentence = words.filled(
        {"what": label, "start": view.base, "end": view.year, "now": figure(now), "then": figure(then)}
    )
    if np.isnan(low):
        return view.finding("change", column, say("{sentence}.", sentence=sentence))
    words = say("{sentence} (80% interval: {low} to {high}).", sentence=sentence, low=figure(low), high=figure(high))
    return view.finding("change", column, words)


def latest_count(view: View) -> list[Record]:
    """One finding, if the area, or those that it cuts, have been counted since the base year."""
    rows = view.results.tables.get("latest")
    if rows is None or not (rows["area"] == view.code).any():
        return []
    count = rows[rows["area"] == view.code].iloc[0]
    if view.cut:
        words = say(
            "The estimate for the end of {year}-{month:02} is {people:,.0f}{mark} people: its share of the latest "
            "counts of the areas that it cuts."
        )
    elif pd.isna(count["households"]):
        words = say("The latest count, at the end of {year}-{month:02}, is {people:,.0f} people{mark}.")
    else:
        words = say(
            "The latest count, at the end of {year}-{month:02}, is {people:,.0f} people in {households:,.0f} "
            "households{mark}."
        )
    values = count.to_dict() | {"people": count["population"], "mark": MARK if view.cut else ""}
    return [view.finding("latest_count", "population", words.filled(values))]


def kind_of(results: Results, areas: Ints) -> Text:
    """What areas of one level are called. A city's townships are all districts."""
    tree = results.tree
    level = tree.levels[areas[0]]
    if level == "township" and all(tree.names[area].endswith("區") for area in areas):
        return say("Districts")
    return level_name(level)


def _parts(results: Results, parts: Ints, index: int) -> Text:
    size = results.series("population")[:, parts]
    growth = 100 * (size[index] / size[0] - 1)
    ends = {
        end: say(
            "{area} ({change})", area=results.named(parts[place]), change=f"{growth[place]:+.0f}%".replace("-", "−")
        )
        for end, place in (("best", growth.argmax()), ("worst", growth.argmin()))
    }
    extremes = (
        say("{worst} falls most, and {best} least.", **ends)
        if growth.max() < 0
        else say("{best} grows most, and {worst} least.", **ends)
        if growth.min() >= 0
        else say("{best} grows most, and {worst} falls most.", **ends)
    )
    kind = kind_of(results, parts)
    words = say("{smaller} of {count} {kind} are smaller in {end} than in {start}. {extremes}")
    if growth.max() < 0:
        words = say("All {count} {kind} are smaller in {end} than in {start}. {extremes}")
    values = {
        "smaller": int(np.sum(growth < 0)),
        "count": len(parts),
        "kind": bilingual(kind.into("zh"), kind.into("en").lower()),
        "end": results.years[index],
        "start": results.years[0],
        "extremes": extremes,
    }
    return words.filled(values)


def findings(view: View, parts: Ints | None = None) -> list[Record]:
    """Of the view's area by its year, and of the smaller areas that it is made of: by default, the next level down."""
    results = view.results
    found = [change(view, "population", say("Registered population")), *latest_count(view)]
    own = [note for note in results.notes if note.area == view.code]
    rough = [note for note in own if note.kind == ROUGH]
    found = [*rough, *found, *(note for note in own if note not in rough)]
    found += [finding for of_topic in results.glossary.findings.values() for finding in of_topic(view)]
    return found + parts_finding(view, parts)


def parts_finding(view: View, parts: Ints | None = None) -> list[Record]:
    """Which of the smaller areas grow and which fall, if there are two. By default: the next level down."""
    results = view.results
    parts = results.parts(view.area) if parts is None else parts
    peopled = parts[results.series("population")[0, parts] > 0]
    return [view.finding("parts", "population", _parts(results, peopled, view.index))] if len(peopled) > 1 else []


def verdicts(view: View, column: str) -> list[Record]:
    """The findings and notes that answer a question about this indicator, such as whether its supply is enough."""
    results = view.results
    records = [*findings(view), *(note for note in results.notes if not note.area)]
    return [record for record in records if record.indicator == column and record.kind in results.glossary.verdicts]


def why_not_official(results: Results) -> Text | None:
    """Where the nation's path differs from NDC's medium, and why. None outside Taiwan, and where it follows NDC."""
    rows = results.run.get("official")
    scenario = results.run["scenario"]
    if not rows or scenario["extends"] != "trend" or "outlook" not in results.tables:
        return None
    ours = rows[0]
    theirs = next((row for row in rows if row["scenario"].endswith("medium")), rows[-1])
    table = results.tables["outlook"]
    table = table[table["year"].between(results.years[1], ours["year"])].groupby("series")
    means = table[["tfr", "net_migration"]].mean().loc[["forecast", theirs["scenario"]]]
    why = say(
        "In {year} this forecast has {ours} people, and {variant} has {theirs}. Men live {men:.1f} years against "
        "{their_men:.1f}, and women {women:.1f} against {their_women:.1f}. Until then total fertility averages "
        "{tfr:.2f} against {their_tfr:.2f}, and net migration {net:,.0f} a year against {their_net:,.0f}. twpop's "
        "trend carries on the counted past, and draws slow gains in survival toward a usual pace; NDC sets its "
        "assumptions by judgement.",
        year=ours["year"],
        variant=SCENARIO_NAMES[theirs["scenario"]],
        ours=roughly(ours["population"]),
        theirs=roughly(theirs["population"]),
        men=ours["life_expectancy_male"],
        their_men=theirs["life_expectancy_male"],
        women=ours["life_expectancy_female"],
        their_women=theirs["life_expectancy_female"],
        tfr=means["tfr"].iloc[0],
        their_tfr=means["tfr"].iloc[1],
        net=round(means["net_migration"].iloc[0], -2),
        their_net=round(means["net_migration"].iloc[1], -2),
    )
    if not theirs["scenario"].startswith("ndc2026"):
        return why
    typed = say(
        "{why} NDC's figures were model-typed from a text copy of its report, and not compared with its own site.",
        why=why,
    )
    return by_reader(typed, plan=why)  # a plan's appendix says so
