"""The main findings of a run, as plain sentences."""

import numpy as np

from twpop.core.arrays import Ints
from twpop.maps.atlas import Atlas
from twpop.maps.indicators import SCENARIO_NAMES, describe
from twpop.messages import Text, bilingual, say
from twpop.regions.levels import level_name


def roughly(count: float) -> Text:
    """A count as a sentence gives it. Chinese counts in ten thousands, and English in millions."""
    if count >= 1e6:
        return say("{millions:,.1f} million", millions=count / 1e6, myriads=count / 1e4)
    if count >= 1e5:
        return say("{thousands:,.0f},000", thousands=count / 1e3, myriads=count / 1e4)
    return say("{count:,.0f}", count=count)


def _population(atlas: Atlas, area: int) -> Text:
    size = atlas.series("population")[:, area]
    values = {"now": roughly(size[0]), "start": atlas.years[0], "then": roughly(size[-1]), "end": atlas.years[-1]}
    sentence = (
        say("The population falls from {now} in {start} to {then} in {end}", **values)
        if size[-1] < size[0]
        else say("The population rises from {now} in {start} to {then} in {end}", **values)
    )
    return _with_range(sentence, atlas, "population", -1, area)


def _with_range(sentence: Text, atlas: Atlas, column: str, index: int, area: int) -> Text:
    if (fan := atlas.fan(column)) is None:
        return say("{sentence}.", sentence=sentence)
    low, high = (roughly(fan[quantile, index, area]) for quantile in (1, 3))
    return say("{sentence} (80% interval: {low} to {high}).", sentence=sentence, low=low, high=high)


def _ages(atlas: Atlas, area: int) -> Text:
    old, children = (atlas.series(column)[[0, -1], area] for column in ("pct_65_plus", "age_6_11"))
    return say(
        "The share aged 65 and over goes from {old:.0f}% to {later_old:.0f}%, and children aged 6–11 from {children} "
        "to {later_children}.",
        old=old[0],
        later_old=old[1],
        children=roughly(children[0]),
        later_children=roughly(children[1]),
    )


def _households(atlas: Atlas, area: int) -> Text:
    households = atlas.series("households")[:, area]
    peak = int(households.argmax())
    values = {"most": roughly(households[peak]), "year": atlas.years[peak]}
    if peak == 0:
        return say("Households fall from {most} in {year}.", **values)
    if peak == len(households) - 1:
        return say("Households rise to {most} by {year}.", **values)
    return say("Households peak at {most} in {year}, and then fall.", **values)


def _parts(atlas: Atlas, parts: Ints) -> Text:
    size = atlas.series("population")[:, parts]
    change = 100 * (size[-1] / size[0] - 1)
    best, worst = (
        say("{area} ({change})", area=atlas.named(parts[index]), change=f"{change[index]:+.0f}%".replace("-", "−"))
        for index in (change.argmax(), change.argmin())
    )
    kind = level_name(atlas.tree.levels[parts[0]])
    return say(
        "{smaller} of {count} {kind} are smaller in {end} than in {start}. The range runs from {best} to {worst}.",
        smaller=int(np.sum(change < 0)),
        count=len(parts),
        kind=bilingual(kind.into("zh"), kind.into("en").lower()),
        end=atlas.years[-1],
        start=atlas.years[0],
        best=best,
        worst=worst,
    )


def findings(atlas: Atlas, area: int, parts: Ints) -> list[Text]:
    """Of an area, and of the smaller areas that it is made of."""
    sentences = [_population(atlas, area), *([_ages(atlas, area)] if atlas.has_ages else [])]
    if "households" in atlas.indicators:
        sentences.append(_households(atlas, area))
    if len(peopled := parts[atlas.series("population")[0, parts] > 0]) > 1:
        sentences.append(_parts(atlas, peopled))
    return sentences


def why_not_official(atlas: Atlas) -> Text | None:
    """Where the nation's path differs from NDC's medium, and why. None outside Taiwan, and where it follows NDC."""
    rows, scenario = atlas.record.get("official"), atlas.record["scenario"]
    if not rows or scenario["extends"] != "trend" or "outlook" not in atlas.tables:
        return None
    ours, theirs = rows[0], next((row for row in rows if row["scenario"].endswith("medium")), rows[-1])
    table = atlas.tables["outlook"]
    table = table[table["year"].between(atlas.years[1], ours["year"])].groupby("series")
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
    return say(
        "{why} NDC's figures were model-typed from a text copy of its report, and not compared with its own site.",
        why=why,
    )


def entrants(atlas: Atlas, area: int) -> Text:
    """Over the ten years that a school plan covers."""
    column, later = first_graders(atlas, area), min(10, len(atlas.years) - 1)
    figures = atlas.series(column)[:, area]
    sentence = say(
        "{indicator}: {now} in {start}, and {then} in {end}",
        indicator=describe(column).label,
        now=roughly(figures[0]),
        start=atlas.years[0],
        then=roughly(figures[later]),
        end=atlas.years[later],
    )
    return _with_range(sentence, atlas, column, later, area)


def first_graders(atlas: Atlas, area: int) -> str:
    """Pupils if the area has them, and registered children otherwise."""
    has_pupils = "pupils_grade_1" in atlas.indicators and atlas.series("pupils_grade_1")[:, area].sum() > 0
    return "pupils_grade_1" if has_pupils else "entry_6"


def the_old(atlas: Atlas, area: int) -> Text:
    old, oldest = (atlas.series(column)[:, area] for column in ("age_65_plus", "age_85_plus"))
    return say(
        "People aged 65 and over go from {now} to {then} in {end}, and those aged 85 and over from {oldest} to "
        "{later}.",
        now=roughly(old[0]),
        then=roughly(old[-1]),
        end=atlas.years[-1],
        oldest=roughly(oldest[0]),
        later=roughly(oldest[-1]),
    )
