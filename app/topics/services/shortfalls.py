"""A service's need against its supply, area by area: a table, a map and a finding."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from twpop.core.arrays import Array, Ints, Mask
from twpop.documents.chapter.first_page import in_one
from twpop.documents.chapter.points import MAP_HEIGHT
from twpop.documents.chapter.subject import Subject, dated, drawable, number
from twpop.documents.maps import picture_of
from twpop.documents.rendering.blocks import Cell, Plate, Table
from twpop.maps.colours import RAMPS, Classes
from twpop.messages import Text, language, say, some
from twpop.messages.errors import InputError
from twpop.results.estimates import MARK
from twpop.results.view import View, parts_of
from twpop.topics.services.findings import IF_UNITS, noted, with_unit
from twpop.topics.services.keys import recorded_services
from twpop.topics.services.supply import LISTED

MOST_NAMED = 3
MOST_UNDER_A_MAP = 20
ENOUGH_COLOUR = RAMPS["blue"][1]
ANY_SHORTFALL = 1e-9
NOT_LISTED = say("Not listed")


@dataclass(frozen=True)
class ShortfallClasses(Classes):
    """The first class is enough, and each of the others is short by more."""

    names: tuple[str, ...] = ()

    def labels(self, unit: str = "") -> list[str]:
        return list(self.names)


def shortfalls(view: View, name: str) -> Array:
    """By year up to the view's, and area. NaN where the supply is not known, or may be in another unit."""
    results = view.results
    if f"{name}_short" not in results.indicators or noted(view, name, "supply_doubted"):
        return np.full((view.index + 1, len(results.tree)), np.nan)
    return results.series(f"{name}_short")[: view.index + 1]


def unlisted(view: View, name: str) -> Mask:
    """By area: whether it is taken to have no supply because the list has none for it.

    An earlier release did not keep a file's areas, so there a 0 in a file cannot be told from an area left out.
    """
    results = view.results
    found = (results.series(f"{name}_supply") == 0).all(0) & np.isfinite(shortfalls(view, name)[0])
    for note in results.notes:
        if note.indicator == name and LISTED in note.values:
            return found & ~np.isin(results.tree.codes, note.values[LISTED])
    rows: Any = next(each.supply for each in recorded_services(results.run["scenario"]) if each.name == name)
    for row in () if isinstance(rows, str) else rows:
        with suppress(InputError):  # a run for one county leaves the others' townships out
            found[list(results.tree.lineage(results.finder.find(row["area"])))] = False
    return found


def unlisted_notes(view: View, areas: Ints) -> list[Text]:
    """For a map, on which these areas have the colour of any other that is short."""
    if not len(areas):
        return []
    names = some([view.results.name(area, language()) for area in areas.tolist()], MOST_UNDER_A_MAP)
    return [say("Taken to have no supply, since none is listed: {areas}.", areas=names)]


def is_supplied(view: View, name: str) -> bool:
    """Whether its supply is known here, or in any part."""
    return bool(np.isfinite(shortfalls(view, name)[0, [view.area, *parts_of(view)]]).any())


def is_short(view: View, name: str) -> bool:
    """In any year, here or in any part."""
    return bool((shortfalls(view, name)[:, [view.area, *parts_of(view)]] > 0).any())


def shortfall_finding(subject: Subject, name: str) -> Text:
    """The whole area, and then its parts."""
    own = shortfalls(subject, name)[:, subject.area]
    values = {"service": subject.results.describe(name).label, "year": subject.year}
    values["need"] = with_unit(subject, name, subject.series(name)[subject.index])
    if np.isnan(own[0]):
        words = say("{service}: the need is {need} in {year}, and the supply is known only in part.")
    else:
        words = say("{service}: the need is {need} in {year}, and the supply of {supply} is enough until then.")
        if (own > 0).any() and own[-1] <= 0:
            words = say(
                "{service}: short from {first}, and enough in all from {again}. In {year} the need is {need}, against "
                "a supply of {supply}."
            )
            values["again"] = subject.base + int(np.flatnonzero(own > 0)[-1]) + 1
        elif own[0] > 0:
            words = say("{service}: short already. In {year} the need is {need}, against a supply of {supply}.")
        elif (own > 0).any():
            words = say("{service}: short from {first}. In {year} the need is {need}, against a supply of {supply}.")
        values["first"] = subject.base + int((own > 0).argmax())
        values["supply"] = with_unit(subject, f"{name}_supply", subject.series(f"{name}_supply")[subject.index])
    words = words.filled(values)
    if noted(subject, name, "supply_assumed_units"):
        words = say("{first} {second}", first=words, second=IF_UNITS)
    if unlisted(subject, name)[subject.area]:
        words = say("{finding} No supply is listed for this area, so it is taken to have none.", finding=words)
    return _with_parts_short(subject, name, words)


def _with_parts_short(subject: Subject, name: str, words: Text) -> Text:
    parts = parts_of(subject)
    last = shortfalls(subject, name)[-1, parts]
    if not (last > 0).any():
        return words
    worst = parts[np.argsort(-np.nan_to_num(last), kind="stable")[: min(MOST_NAMED, (last > 0).sum())]]
    names = some([subject.name(area) for area in worst.tolist()])
    counts = {"short": int((last > 0).sum()), "count": int(np.isfinite(last).sum())}
    template = say("{finding} {short} of {count} areas are short then, most of all {names}.")
    if len(worst) == counts["short"]:
        template = say("{finding} Short then: {names}.")
    words = template.filled({"finding": words, "names": names} | counts)
    if assumed := int((unlisted(subject, name)[parts] & (last > 0)).sum()):
        template = say("{finding} No supply is listed for {count} of them, so none is assumed.")
        words = template.filled({"finding": words, "count": assumed})
    return words


def first_year_short(base: int, short: Array) -> str:
    """With the year from which there is enough again, if the shortage ends."""
    if np.isnan(short[0]):
        return "–"
    steps = np.flatnonzero(short > 0).tolist()
    if not steps:
        return say("Enough")
    first = say("Short already") if steps[0] == 0 else dated(base + steps[0])
    if short[-1] > 0:
        return first
    return say("{first}; enough from {again}", first=first, again=base + steps[-1] + 1)


def _signs(short: Array) -> Text:
    if np.isnan(short).any():
        return say("A negative shortfall is a surplus. A dash means that the supply here is not known.")
    return say("A negative shortfall is a surplus.")


def table_notes(short: Array, not_listed: Mask, with_to_build: bool) -> list[Text]:
    notes = [_signs(short)]
    if not_listed.any():
        notes.append(say("An area that is not listed is taken to have no supply."))
    if with_to_build:
        notes.append(say("Units to build are whole, and one area's spare does not serve another."))
    return notes


def shortfall_table(subject: Subject, name: str) -> Table:
    """Each part, and then the whole."""
    results = subject.results
    index = subject.index
    short = shortfalls(subject, name)
    areas = [*parts_of(subject).tolist(), subject.area]
    assumed = unlisted(subject, name)
    fan = results.fan(name)
    to_build = [column for column in [f"{name}_to_build"] if column in results.indicators]
    rows: list[list[Cell]] = []
    for area in areas:
        ends = np.empty(0) if fan is None else fan[[1, 3], index, area]
        row: list[Cell] = [subject.name(area), subject.cell(name, 0, area), subject.cell(name, index, area)]
        row += [number(end, results.describe(name), results.estimated(name)[area]) for end in ends]
        supply, *gaps = (
            subject.cell(column, index, area) if np.isfinite(short[0, area]) else number(np.nan)
            for column in (f"{name}_supply", f"{name}_short", *to_build)
        )
        row += [NOT_LISTED.into() if assumed[area] else supply, *gaps]
        rows.append([*row, first_year_short(subject.base, short[:, area])])
    then = dated(subject.year)
    headings = [say("Area"), f"{say('Need')}\n{dated(subject.base)}", f"{say('Need')}\n{then}"]
    headings += [] if fan is None else [say("80% interval, low"), say("80% interval, high")]
    headings += [f"{what}\n{then}" for what in (say("Supply"), say("Shortfall"), *[say("To build")] * len(to_build))]
    notes = table_notes(short[0, areas], assumed[areas], bool(to_build))
    return Table(
        say("{service}: need, supply and shortfall by area", service=subject.row_name(name)),
        [*headings, say("First year short")],
        rows,
        in_one(subject, [*notes, subject.whose]),
        caveats=subject.caveats([name], areas),
        strong=[len(rows) - 1],
        ranged=fan is not None,
    )


def shortfall_classes(view: View, name: str, figures: Array) -> ShortfallClasses:
    """Up to three of shortfall, at round figures. Given all the forecast's years, a colour means the same in each."""
    about = view.results.describe(name)
    short = figures[figures > 0]
    thirds = np.quantile(short, [1 / 3, 2 / 3]) if len(short) > 2 else np.empty(0)
    edges = sorted({float(f"{edge:.1g}") for edge in thirds})
    names = [say("Short by under {edge:,.10g}", edge=edge) for edge in edges[:1]]
    names += [say("Short by {low:,.10g} to {high:,.10g}", low=low, high=high) for low, high in pairwise(edges)]
    names += [say("Short by {edge:,.10g} or more", edge=edges[-1]) if edges else say("Short")]
    unit = about.measured_in.into()
    names = [say("{label} ({unit})", label=each, unit=unit) if edges and unit else each for each in names]
    colours = [ENOUGH_COLOUR, *RAMPS["orange"][1:4][-len(names) :]]
    return ShortfallClasses([ANY_SHORTFALL, *edges], colours, names=tuple(map(drawable, [say("Enough"), *names])))


def shortfall_map(subject: Subject, name: str) -> Iterator[Plate]:
    """There is none unless some part has an outline and a known supply."""
    results = subject.results
    parts = parts_of(subject)
    last = shortfalls(subject, name)[-1, parts]
    if not np.isfinite(last).any() or not results.shapes or not any(results.outlines(parts)):
        return
    about = results.describe(f"{name}_short")
    classes = shortfall_classes(subject, name, results.series(f"{name}_short")[:, parts])
    picture = picture_of(results, parts, {"": last}, classes, about, "", "", subject.language)
    mark = MARK * bool(results.estimated(name)[parts].any())
    caption = say("{service}: shortfall in {year}", service=subject.row_name(name), year=subject.year) + mark
    note = in_one(subject, [_signs(last), *unlisted_notes(subject, parts[unlisted(subject, name)[parts]])])
    yield Plate(drawable(caption), picture, MAP_HEIGHT, note, caveats=subject.caveats([name], parts.tolist()))
