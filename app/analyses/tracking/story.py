"""Tracking in sentences: each figure of one area, its verdict, and its cause."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from twpop.analyses.tracking.course import Tracks
from twpop.analyses.tracking.verdicts import OFF_COURSE, PARTS, TOO_EARLY, furthest_off, odd_months_within, of_parts
from twpop.core.months import EVENTS, STOCKS
from twpop.data.odd_months import odd_words
from twpop.messages import Text, bilingual, say, some
from twpop.results.indicators import DIFFERENCE, PERCENT_CHANGE
from twpop.results.run import Results
from twpop.results.scope import signed

MOST_ODD = 5
MOST_NAMED = 6
"""Of the parts that are off course."""
BY_CHANCE = 0.2
"""The share of figures that lie outside a sound 80% interval."""
TAX_REFORM_YEARS = {2024, 2025}
"""Taiwan's registered households jumped in these years, alongside a reform of the house tax."""
VERDICTS = {
    "on_course": say("On course"),
    "above": say("Above the forecast"),
    "below": say("Below the forecast"),
    TOO_EARLY: say("Too early to judge"),
}
SIDES = {"above": say("above the forecast"), "below": say("below the forecast")}
JUDGED_BY = {"range": say("80% interval"), "rule_of_thumb": say("Rule of thumb")}
CAUSE_WORDS = {
    ("population", "nation"): say("the gap that the whole nation has"),
    ("population", "own"): say("the area's own growth"),
    ("population", "odd_months"): say("months far outside the usual"),
    ("population", "since"): say("the months whose births and deaths are not yet counted"),
    ("households", "people"): say("the number of people"),
    ("households", "nation"): say("the size of households across the nation"),
    ("households", "own"): say("the area's own headship"),
    ("births", "people"): say("the number of women aged 15–49"),
    ("births", "nation"): say("births per woman across the nation"),
    ("births", "own"): say("the area's own share of births"),
    ("deaths", "people"): say("the number of people aged 65 and over"),
    ("deaths", "nation"): say("mortality across the nation"),
    ("deaths", "own"): say("the area's own share of deaths"),
    ("net_migration", "nation"): say("the nation's net migration abroad"),
    ("net_migration", "odd_months"): say("months far outside the usual"),
    ("net_migration", "own"): say("the area's own moves"),
}
"""By indicator and cause."""
ADDING_OR_TAKING = {
    "births": (say("more births than forecast"), say("fewer births than forecast")),
    "deaths": (say("fewer deaths than forecast"), say("more deaths than forecast")),
}
"""The causes of a gap in people: where they add people, and where they take them away."""
UNEXPLAINED = say("what the counts cannot tell apart")


def month_words(label: str) -> Text:
    return say("{year}-{month:02}", year=int(label[:4]), month=int(label[5:]))


def cause_words(results: Results, indicator: str, cause: str) -> Text:
    if cause == "rest":
        return UNEXPLAINED
    return CAUSE_WORDS.get((indicator, cause)) or results.describe(cause).label


def findings(
    tracks: Tracks, verdicts: pd.DataFrame, results: Results, area: int, every_cause: bool = True
) -> list[Text]:
    """The verdict on the whole; each figure of the area with its cause; why any is missing; and the odd months of the
    areas that are tracked. Without `every_cause`, only a figure that is off course has its cause."""
    rows = verdicts[verdicts["area"] == results.tree.codes[area]]
    found = overall(tracks, verdicts, results, area)
    for row in rows.itertuples():
        if row.verdict == TOO_EARLY:
            found.append(_figure(row, tracks, results))
            continue
        found.append(_joined(_figure(row, tracks, results), _verdict(row), *_months_outside(row, tracks, area)))
        if every_cause or row.verdict in OFF_COURSE:
            beside = [*_odd_in_cause(row, tracks, results), *_jump(row, tracks, results)]
            found.append(_joined(_cause(row, results), *beside))
    found += _not_judged(tracks, set(rows["indicator"]), results, area)
    return [*found, *_odd_months(tracks, results, set(verdicts["area"]))]


def overall(tracks: Tracks, verdicts: pd.DataFrame, results: Results, area: int) -> list[Text]:
    """One line on all of an area's figures, if it has any; and one on its parts, if any of them is off course."""
    rows = verdicts[verdicts["area"] == results.tree.codes[area]]
    if rows.empty:
        return []
    tested = rows[rows["verdict"] != TOO_EARLY]
    off = [
        say("{name} ({verdict})", name=results.describe(row["indicator"]).label, verdict=SIDES[row["verdict"]])
        for row in tested[tested["verdict"].isin(OFF_COURSE)].to_dict("records")
    ]
    if tested.empty:
        verdict = say("Too early to judge.")
    elif len(off) == len(tested):
        verdict = say("Off course in every figure that can be judged: {names}.", names=some(off))
    elif off:
        verdict = say(
            "Off course in {count} of {all} figures: {names}.", count=len(off), all=len(tested), names=some(off)
        )
    else:
        verdict = say("On course in every figure that can be judged ({count}).", count=len(tested))
    parts = of_parts(verdicts, results.tree.codes[area])
    if not parts["verdict"].isin(OFF_COURSE).any():
        return [_joined(verdict, *_made_with(tracks))]
    whole = say("{area} as a whole: {verdict}", area=results.named(area), verdict=verdict)
    return [_joined(whole, *_made_with(tracks)), _parts_off_course(parts, results, area)]


def _parts_off_course(parts: pd.DataFrame, results: Results, area: int) -> Text:
    """Each is named with the figure that is furthest off. Their share is set beside that which chance gives."""
    off = parts[parts["verdict"].isin(OFF_COURSE)]
    named = [
        say(
            "{area} ({what} {gap})",
            area=_named_within(results, results.tree.position[row["area"]], area),
            what=results.describe(row["indicator"]).label,
            gap=_relative_gap(row),
        )
        for row in furthest_off(off).to_dict("records")
    ]
    names = some(named[:MOST_NAMED])
    listed = say(
        "Areas within it that are off course ({count:,} of {all:,}): {names}.",
        count=len(named),
        all=parts["area"].nunique(),
        names=say("{names} and others", names=names) if len(named) > MOST_NAMED else names,
    )
    share = say(
        "Of the areas' {all:,} figures that is {count:,}, no more than the fifth that chance alone would put outside. "
        "Look first at those that are furthest off."
    )
    if len(off) > BY_CHANCE * len(parts):
        share = say(
            "Of the areas' {all:,} figures that is {count:,}, and chance alone would put about a fifth outside."
        )
    return _joined(listed, share.filled({"count": len(off), "all": len(parts)}))


def _named_within(results: Results, part: int, whole: int) -> Text:
    """A county's townships need not repeat its name."""
    if results.tree.parents[part] != results.tree.codes[whole]:
        return results.named(part)
    return bilingual(results.name(part, "zh"), results.name(part, "en"))


def _relative_gap(row: dict[Any, Any]) -> Text:
    """Net migration has no percentage, and nor has a figure that was forecast as nothing."""
    if pd.isna(row["difference_pct"]):
        return DIFFERENCE.shown(row["difference"])
    return PERCENT_CHANGE.shown(row["difference_pct"])


def _made_with(tracks: Tracks) -> Iterator[Text]:
    """The last months that the forecast used, if it used any. Births and deaths may be counted further than people."""
    of_people, of_events = (month_words(tracks.label(tracks.used[name] - 1)) for name in ("population", "births"))
    if tracks.used["births"] > tracks.used["population"]:
        yield say(
            "The forecast was made with the people up to {people}, and births and deaths up to {events}, so only later "
            "months put it to a test.",
            people=of_people,
            events=of_events,
        )
    elif tracks.used["population"]:
        words = say("The forecast was made with the counts up to {month}, so only later months put it to a test.")
        yield words.filled({"month": of_people})


def _joined(first: Text, *others: Text) -> Text:
    for other in others:
        first = say("{first} {second}", first=first, second=other)
    return first


def _figure(row: Any, tracks: Tracks, results: Results) -> Text:
    when = say("{what} at the end of {month}") if row.indicator in STOCKS else say("{what} from {first} to {month}")
    what = results.describe(row.indicator).label
    subject = when.filled({"what": what, "first": month_words(row.first_month), "month": month_words(row.month)})
    gap = DIFFERENCE.shown(row.difference)
    if pd.notna(row.difference_pct):
        gap = say("{difference} ({pct})", difference=gap, pct=PERCENT_CHANGE.shown(row.difference_pct))
    words = say("{subject}: {counted:,.0f} counted against {forecast:,.0f} forecast, a difference of {gap}.")
    if tracks.invented:
        words = say("{subject}: {counted:,.0f} (illustrative) against {forecast:,.0f} forecast, a difference of {gap}.")
    return words.filled(
        {"subject": subject, "counted": signed(row.counted), "forecast": signed(row.forecast), "gap": gap}
    )


def _verdict(row: Any) -> Text:
    if row.judged_by == "rule_of_thumb":
        words = say("{verdict}, by a rule of thumb that allows {low:,.0f} to {high:,.0f}: the figure has no range.")
    elif row.indicator == "net_migration":
        words = say("{verdict}: the 80% interval of the population leaves room for {low:,.0f} to {high:,.0f}.")
    elif row.verdict == "on_course":
        words = say("{verdict}: that is inside its 80% interval of {low:,.0f} to {high:,.0f}.")
    else:
        words = say("{verdict}: that is outside its 80% interval of {low:,.0f} to {high:,.0f}.")
    return words.filled({"verdict": VERDICTS[row.verdict], "low": signed(row.low), "high": signed(row.high)})


def _months_outside(row: Any, tracks: Tracks, area: int) -> Iterator[Text]:
    if row.indicator not in EVENTS:
        return
    line = tracks.lines[row.indicator]
    counted, low, high = (np.rint(values[:, area]) for values in (line.counted, line.low, line.high))
    labels = np.array([tracks.label(month) for month in range(len(counted))])
    judged = np.isfinite(counted + low) & (labels >= row.first_month) & (labels <= row.month)
    judged[: tracks.used[row.indicator]] = False
    months = int(judged.sum())
    outside = int(np.sum(judged & ((counted < low) | (counted > high))))
    if not months:
        return
    if months == 1 and outside:
        yield say("The one month that is a test lay outside its own range.")
    elif months == 1:
        yield say("The one month that is a test lay inside its own range.")
    elif not outside:
        yield say("All {months} months that are a test lay inside their own range.", months=months)
    elif outside == months:
        yield say("All {months} months that are a test lay outside their own range.", months=months)
    else:
        words = say("Of the {months} months that are a test, {outside} lay outside their own range.")
        yield words.filled({"months": months, "outside": outside})


def _cause(row: Any, results: Results) -> Text:
    parts = {part: getattr(row, f"from_{part}") for part in PARTS if pd.notna(getattr(row, f"from_{part}"))}
    what = results.describe(row.indicator).label

    def named(part: str) -> Text:
        if part in ADDING_OR_TAKING and parts.get(part):
            adding, taking = ADDING_OR_TAKING[part]
            return adding if parts[part] > 0 else taking
        return cause_words(results, row.indicator, part)

    def with_figure(part: str) -> Text:
        """More deaths are fewer people, so a bare sign would seem to contradict the words."""
        if part not in ADDING_OR_TAKING or not parts[part]:
            return say("{cause} {part}", cause=named(part), part=DIFFERENCE.shown(parts[part]))
        words = say("{cause} ({count:,} more people)") if parts[part] > 0 else say("{cause} ({count:,} fewer people)")
        return words.filled({"cause": named(part), "count": abs(parts[part])})

    if list(parts) == ["rest"]:
        return say("{what}: too little else was counted to give a cause.", what=what)
    if not sum(parts.values()):
        return say("{what}: there is no gap to explain.", what=what)
    if len(parts) == 1:
        return say("{what}: the gap is all from {cause}.", what=what, cause=named(*parts))
    listed = [with_figure(part) for part in sorted(parts, key=lambda part: -abs(parts[part]))]
    words = say(
        "{what}: the main cause of the gap is {cause}. The gap is made of: {parts}.",
        what=what,
        cause=named(row.main_cause),
        parts=some(listed),
    )
    if row.causes_to == row.month:
        return words
    return _joined(words, say("Births and deaths are counted up to {month}.", month=month_words(row.causes_to)))


def _odd_in_cause(row: Any, tracks: Tracks, results: Results) -> Iterator[Text]:
    cause, months = odd_months_within(row, tracks, results)
    if months:
        yield say(
            "Within {cause} is a change of {change} people in {months}, which is far outside the usual.",
            cause=cause_words(results, row.indicator, cause),
            change=DIFFERENCE.shown(sum(odd.change for odd in months)),
            months=some([month_words(odd.label) for odd in months]),
        )


def _not_judged(tracks: Tracks, judged: set[str], results: Results, area: int) -> Iterator[Text]:
    """Why the area has no verdict on a figure that was forecast for it."""
    missing = [
        name for name, line in tracks.lines.items() if name not in judged and np.isfinite(line.forecast[:, area]).any()
    ]
    if not missing or not judged:
        return
    uncounted = [name for name in missing if name != "net_migration"]

    def labels(names: list[str]) -> Text:
        return some([results.describe(name).label for name in names])

    lines = [say("Not judged: {names}.", names=labels(missing))]
    if uncounted:
        words = say("The data have no count of these for {area} after {year}: {names}.")
        lines.append(words.filled({"area": results.named(area), "year": tracks.base_year, "names": labels(uncounted)}))
    if "net_migration" in missing:
        lines.append(say("Net migration is worked out from the people, births and deaths of the same months."))
    monthly = [tracks.lines[name].counted for name in uncounted]
    holders = [
        above for above in results.tree.lineage(area) if any(np.isfinite(own[:, above]).any() for own in monthly)
    ]
    if holders:
        words = say("The smallest area around it with such counts is {area}, which can be tracked in its place.")
        lines.append(words.filled({"area": results.named(holders[0])}))
    yield _joined(*lines)


def _jump(row: Any, tracks: Tracks, results: Results) -> Iterator[Text]:
    """Of the nation's jumps in households, those that had come by the row's month."""
    years = [year for year in tracks.jumps if year <= int(row.month[:4])]
    if row.indicator != "households" or not years or pd.isna(row.from_nation) or row.from_nation <= 0:
        return
    yield say(
        "The nation's households jumped in {years}, far beyond their usual growth.",
        years=some([say("{year}", year=year) for year in years]),
    )
    if results.finder.taiwan and not results.sample and TAX_REFORM_YEARS.intersection(years):
        yield say(
            "That coincides with the house-tax reform of 2024. Households that split on the register need no more "
            "homes."
        )


def _odd_months(tracks: Tracks, results: Results, tracked: set[str]) -> Iterator[Text]:
    found = [odd for odd in tracks.odd if results.tree.codes[odd.area] in tracked]
    for odd in sorted(found, key=lambda odd: -abs(odd.excess))[:MOST_ODD]:
        yield odd_words(odd._replace(change=signed(odd.change), usual=signed(odd.usual)), results.named(odd.area))
    if len(found) > MOST_ODD:
        yield say("There are {count} more such months, which the workbook lists.", count=len(found) - MOST_ODD)
    if found:
        yield say("Ask the household registration office whether such a change will last, before revising the plan.")
