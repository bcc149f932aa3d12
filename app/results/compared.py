"""The findings of a view that has several forecasts: one for each what-if, and one for all the variants."""

import numpy as np

from twpop.messages import Text, say
from twpop.messages.records import Record
from twpop.results.comparisons import Comparison, is_what_if, moves_only_pupils
from twpop.results.indicators import COUNT, DIFFERENCE
from twpop.results.scope import Scope, listed, sentences
from twpop.results.view import View
from twpop.results.what_ifs import lie_elsewhere

SLIGHT = 0.005
"""The share of an area's people under which the effect of a what-if in another county is worth no finding."""
FROM_BESIDE = Comparison(0, 1)
"""A view's forecast less the first that is beside it."""


def compared_findings(view: View) -> list[Record]:
    """The what-ifs first, by their size. A forecast that does not reach the view's year or area has none, and nor has
    a remote one, or one that differs only in what follows from the people, such as classes or homes."""
    forecasts = [view.results, *view.beside]
    gaps = {each: view.gap("population", each)[view.index, view.area] for each in view.comparisons}
    known = [each for each, gap in gaps.items() if np.isfinite(gap) and not is_remote(view, each)]
    known.sort(key=lambda each: (-abs(gaps[each]), view.names[each.forecast]))
    alike = [each for each in known if _has_same_people(view, each)]
    what_ifs = [each for each in known if each not in alike and is_what_if(forecasts[each.forecast])]
    variants = [each for each in known if each not in (*alike, *what_ifs)]
    found = [view.finding("what_if", "population", _of_what_if(view, each)) for each in what_ifs]
    if variants:
        words = _difference(view, variants[0]) if len(variants) == 1 else _spread(view, variants)
        if official := _following_ndc(view, variants):
            words = sentences([words, say("NDC's assumptions for the nation lie behind {names}.", names=official)])
            words = sentences([words, *_outside_ndc(view, variants)])
        found.append(view.finding("variants", "population", words))
    return found + [finding for each in alike for finding in _of_households(view, each)]


def _has_same_people(view: View, comparison: Comparison) -> bool:
    """In every year. It is never so of a what-if that could move people, since no effect is then an answer."""
    forecast = [view.results, *view.beside][comparison.forecast]
    if is_what_if(forecast) and not moves_only_pupils(forecast):
        return False
    return not np.nan_to_num(view.gap("population", comparison)[:, view.area]).any()


def _of_households(view: View, comparison: Comparison) -> list[Record]:
    """One finding, if the same people form other numbers of households."""
    if not view.has("households") or not np.nan_to_num(view.gap("households", comparison)[view.index, view.area]):
        return []
    return [difference_in(view, "households", comparison)]


def difference_in(view: View, column: str, comparison: Comparison = FROM_BESIDE) -> Record:
    """Two forecasts' figures of an indicator in the view's year."""
    about = view.results.describe(column)
    ours, theirs = (
        about.shown(view.figures(column, place)[view.index, view.area]) + view.mark(column)
        for place in (comparison.forecast, comparison.reference)
    )
    words = say(
        "{what} in {year}: {ours} under {name}, against {theirs} under {reference} ({gap} {unit}).",
        what=about.label,
        year=view.year,
        ours=ours,
        theirs=theirs,
        name=view.names[comparison.forecast],
        reference=view.names[comparison.reference],
        gap=_gap(view, column, comparison),
        unit=about.measured_in,
    )
    return view.finding("difference", column, words)


def is_remote(view: View, comparison: Comparison) -> bool:
    """Whether it is the effect of what-ifs that all lie in other counties, and is slight here in every year."""
    results = [view.results, *view.beside][comparison.forecast]
    if not comparison.is_effect or view.code not in results.tree.position:
        return False
    effect = view.gap("population", comparison)[: view.index + 1, view.area]
    is_slight = (np.abs(effect) <= SLIGHT * view.series("population")[: view.index + 1]).all()
    return bool(is_slight) and lie_elsewhere(Scope(results, results.tree.position[view.code]))


def remote_note(view: View, comparison: Comparison) -> Text:
    words = say("What {name} assumes lies in other counties. Its effect here is slight: {people} people in {year}.")
    return words.filled(_values(view, comparison))


def _follows_ndc(view: View, forecast: int) -> bool:
    return bool([view.results, *view.beside][forecast].run["scenario"].get("extends", "").startswith("ndc"))


def _following_ndc(view: View, variants: list[Comparison]) -> Text:
    """The names of those that do, the largest first. Empty if there are none."""
    places = {place for each in variants for place in (each.forecast, each.reference) if _follows_ndc(view, place)}
    size = {place: view.figures("population", place)[view.index, view.area] for place in places}
    return listed(view.names[place] for place in sorted(places, key=lambda place: (-size[place], view.names[place])))


def _outside_ndc(view: View, variants: list[Comparison]) -> list[Text]:
    """Why a forecast lies above all of NDC's variants, or below: the largest cause of its gap to the nearest one."""
    places = sorted({place for each in variants for place in (each.forecast, each.reference)})
    official = [place for place in places if _follows_ndc(view, place)]
    own = [place for place in places if place not in official]
    if len(official) < 2 or not own:
        return []
    pairs = [Comparison(place, own[0]) for place in official]
    gaps = np.array([view.gap("population", each)[view.index, view.area] for each in pairs])
    if not ((gaps < 0).all() or (gaps > 0).all()):
        return []
    nearest = pairs[np.abs(gaps).argmin()]
    people = view.gap("population", nearest)[: view.index + 1, view.area]
    births, deaths = (view.gap(name, nearest)[1 : view.index + 1, view.area].sum() for name in ("births", "deaths"))
    parts = np.array([births, -deaths, people[-1] - people[0] - births + deaths])
    direction = np.sign(people[-1])
    if not np.isfinite(parts).all() or (direction * parts).max() <= direction * people[0]:
        return []  # the gap cannot be split, or comes mainly of another start
    main = int((direction * parts).argmax())
    if direction < 0:
        words = say("Even {name} is below {reference}, mainly as it has {cause} up to then.")
        causes = (say("{count} fewer births"), say("{count} more deaths"), say("{count} less net in-migration"))
    else:
        words = say("Even {name} is above {reference}, mainly as it has {cause} up to then.")
        causes = (say("{count} more births"), say("{count} fewer deaths"), say("{count} more net in-migration"))
    cause = causes[main].filled({"count": COUNT.shown(abs(parts[main])) + view.mark("population")})
    return [words.filled({"name": view.names[nearest.forecast], "reference": view.names[own[0]], "cause": cause})]


def households_under_ndc(view: View) -> list[Text]:
    """Why NDC's variants all have fewer households than a forecast that does not follow NDC. It is said only where the
    figures show it: each has shorter lives, and lacks more old people than it differs in other adults."""
    pairs = [
        (each.forecast, each.reference) if _follows_ndc(view, each.forecast) else (each.reference, each.forecast)
        for each in view.comparisons
        if _follows_ndc(view, each.forecast) != _follows_ndc(view, each.reference)
    ]
    forecasts = [view.results, *view.beside]
    variants = [Comparison(*pair) for pair in pairs if not any(is_what_if(forecasts[place]) for place in pair)]
    columns = ("households", "age_65_plus", "age_15_64", "life_expectancy_male", "life_expectancy_female")
    if len({each.reference for each in variants}) != 1 or len(view.has(*columns)) < len(columns):
        return []
    households, old, adults, men, women = (
        np.array([view.gap(column, each)[view.index, view.area] for each in variants]) for column in columns
    )
    if not ((households < 0) & (men + women < 0) & (old < -2 * np.abs(adults))).all():
        return []
    words = say(
        "NDC assumes shorter lives than {reference} does. So in {year} its variants have about {old} fewer people "
        "aged 65+, who often head a household, and about {households} fewer households.",
        reference=view.names[variants[0].reference],
        year=view.year,
        old=COUNT.shown(-old.mean()) + view.mark("age_65_plus"),
        households=COUNT.shown(-households.mean()) + view.mark("households"),
    )
    return [words]


def _people(view: View, forecast: int) -> str:
    return COUNT.shown(view.figures("population", forecast)[view.index, view.area]) + view.mark("population")


def _gap(view: View, column: str, comparison: Comparison) -> str:
    return DIFFERENCE.shown(view.gap(column, comparison)[view.index, view.area]) + view.mark(column)


def _values(view: View, comparison: Comparison) -> dict[str, object]:
    return {
        "year": view.year,
        "name": view.names[comparison.forecast],
        "reference": view.names[comparison.reference],
        "ours": _people(view, comparison.forecast),
        "theirs": _people(view, comparison.reference),
        "people": _gap(view, "population", comparison),
    }


def _difference(view: View, comparison: Comparison) -> Text:
    words = say("In {year} there are {ours} people under {name}, against {theirs} under {reference}: {people}.")
    return words.filled(_values(view, comparison))


def _of_what_if(view: View, comparison: Comparison) -> Text:
    values = _values(view, comparison)
    if not comparison.is_effect:
        return say(
            "{difference} That is not the effect of {name} alone, whose own baseline is not among these forecasts.",
            difference=_difference(view, comparison),
            name=values["name"],
        )
    words = say("The effect of {name} in {year} is {people} people: {ours}, against {theirs} under {reference}.")
    if view.has("households"):
        values["households"] = _gap(view, "households", comparison)
        words = say(
            "The effect of {name} in {year} is {people} people and {households} households: {ours} people, against "
            "{theirs} under {reference}."
        )
    return words.filled(values)


def _spread(view: View, variants: list[Comparison]) -> Text:
    ranked = sorted(variants, key=lambda each: view.gap("population", each)[view.index, view.area])
    lowest = ranked[0].forecast
    highest = ranked[-1].forecast
    centre = ranked[0].reference
    return say(
        "The {count} variants give from {low} people ({lowest}) to {high} ({highest}) in {year}, against {theirs} "
        "under {reference}.",
        count=len(variants),
        year=view.year,
        low=_people(view, lowest),
        lowest=view.names[lowest],
        high=_people(view, highest),
        highest=view.names[highest],
        theirs=_people(view, centre),
        reference=view.names[centre],
    )
