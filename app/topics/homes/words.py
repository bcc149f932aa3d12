"""What is said of homes: the findings, the notes and the chapter's section."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from twpop.documents.chapter.first_page import in_one
from twpop.documents.chapter.paragraphs import paragraph_of
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Block, Heading, Paragraph
from twpop.messages import Text, say
from twpop.messages.records import Record
from twpop.model.housing_need import sources_disagree
from twpop.results.findings import amount
from twpop.results.scope import sentences
from twpop.results.view import View

RESIDENT_HOUSEHOLDS = "resident_households"
NEEDED = "dwellings_needed"
REASONS = {"households": say("For new households"), "losses": say("For losses"), "vacancy": say("For vacancy")}
IN_BALANCE = 0.001
"""The share of the stock under which spare dwellings are not worth a figure."""

NOTES = {
    "residents": say(
        "Residents and their households are estimates. They keep the ratio to the register of the census of "
        "{year}. Between Taiwan's last two censuses, that ratio moved by about 6% in the average county, and by "
        "far more on the islands."
    ),
    "homes_in_large_areas": say(
        "This forecast has no townships, so spare dwellings in one township offset a shortage in another. A forecast "
        "by township needs and builds more, and starts from another stock, as each township is linked to the census."
    ),
    "homes": say(
        "Dwellings are those counted up to {year}, with any more that the census found. It is assumed that "
        "{losses:.1%} are lost each year, and that {vacancy:.0%} must stand empty. Each resident household needs "
        "as many as it uses today, and at least one."
    ),
    "building_need": say(
        "Building is assumed to keep each township's recent pace up to {until}, and then to turn toward its need, "
        "which it meets from {year}. Spare homes and the scenario's housing count toward that need. In every forecast "
        "year, enough is built for each household to have a dwelling, and for no shortage to grow. Building does not "
        "by itself move people."
    ),
    "building_without_need": say(
        "Without the census's households the need for homes is unknown. Building is assumed to go on at each "
        "area's recent pace, and low use to keep its share."
    ),
    "need_unknown": say("The census has no households for {areas}, so building there keeps its recent pace."),
    "households_beyond_use": say(
        "The census and the tax register disagree where resident households outnumber the dwellings in use, by "
        "{gap:,} in all. Each household is taken to need a dwelling. Areas ({count:,}): {areas}."
    ),
    "households_beyond_stock": say(
        "In places, the base year's resident households outnumber all dwellings, by {gap:,} in all. Some share a "
        "dwelling or live in other buildings. That year's stock is not raised to match. Areas ({count:,}): {areas}."
    ),
    "building_recent": say("Building goes on at each area's recent pace. It does not by itself move people."),
    "building_none": say("Nothing is built but the scenario's housing."),
    "building_path": say("The nation builds what the scenario says, shared among areas as in recent years."),
    "dwellings_lacking": say("No dwellings were given for {areas}: the census's are used, or else they are blank."),
    "dwellings_earlier": say(
        "The dwellings of {areas} were last counted in {year}, and are brought forward from then at the pace of the "
        "years before."
    ),
    "pace_unknown": say("One count of dwellings shows no pace of building, so none is assumed in {areas}."),
    "census_in_part": say("The census covers {count:,} of {of:,} areas. Residents are blank elsewhere."),
}
ASSUMPTIONS = ("homes", "building_need", "building_without_need", "building_recent", "building_none", "building_path")
"""The kinds of note that state what was assumed."""


def _need(view: View) -> Text:
    """The mean of the dwellings to add each year, beside the recent pace of building."""
    index = max(view.index, 1)
    wanted = view.series("dwellings_to_add")[1 : index + 1].mean()
    pace = view.series("dwellings_built")[0]
    figure = partial(amount, view, "dwellings_to_add", least=min(wanted, pace))
    words = say(
        "Homes to finish each year up to {year}, to keep up with need: {wanted}, besides any that are short or spare "
        "today. The recent pace is {pace}."
    )
    today = spare_today(view)
    if today > 0:
        words = say(
            "Homes to finish each year up to {year}, to keep up with need: {wanted}, before using the {today} that are "
            "spare today. The recent pace is {pace}."
        )
    values = {"year": view.base + index, "wanted": figure(wanted), "pace": figure(pace)}
    return words.filled(values | {"today": amount(view, "dwellings_spare", today)})


def spare_today(view: View) -> float:
    """Negative if homes are short, and 0 if they are about in balance."""
    spare = view.series("dwellings_spare")[0]
    return float(spare) if abs(spare) > max(IN_BALANCE * view.series("dwellings")[0], 1) else 0.0


def _balance(view: View) -> Text:
    """Whether homes are short or spare in the view's year, and since when."""
    index = view.index
    spare = view.series("dwellings_spare")
    values = {"count": amount(view, "dwellings_spare", abs(spare[index])), "year": view.year}
    if spare[index] < 0:
        since = view.results.years[np.flatnonzero(np.append(True, spare[:index] >= 0))[-1]]
        return say(
            "With the building that is assumed, homes are short from {since}, by {count} in {year}.",
            since=since,
            **values,
        )
    if spare[index] <= max(IN_BALANCE * view.series("dwellings")[index], 1):
        return _in_balance(view)
    if (spare[:index] < 0).any():
        since = view.results.years[np.flatnonzero(spare[:index] < 0)[-1] + 1]
        return say("Homes are no longer short from {since}, and {count} are spare in {year}.", since=since, **values)
    return say("With the building that is assumed, {count} homes are spare in {year}.", **values)


def _in_balance(view: View) -> Text:
    """A balance is what building was assumed to reach, so it is given with that building, and any shortage before."""
    index = max(view.index, 1)
    spare = view.series("dwellings_spare")[: view.index + 1]
    built, wanted = (view.series(column)[1 : index + 1].mean() for column in ("dwellings_built", "dwellings_to_add"))
    words = say("It is assumed that {built} are built a year, so that homes just meet the need in {year}.")
    if -spare.min() > max(IN_BALANCE * view.series("dwellings")[0], 1):
        words = say(
            "It is assumed that {built} are built a year, so that homes just meet the need in {year}. Until then they "
            "are short by up to {short}."
        )
    today = spare_today(view)
    figures = {"built": built, "wanted": wanted, "short": -spare.min(), "today": abs(today)}
    values = {name: amount(view, "dwellings_built", value) for name, value in figures.items()} | {"year": view.year}
    said = [words]
    if today > 0 and built < wanted:
        said.append(say("That is fewer than the {wanted} a year that need adds, as today's {today} spare are used up."))
    elif today < 0 and built > wanted:
        said.append(say("That is more than the {wanted} a year that need adds, as today's {today} short are made up."))
    return sentences(each.filled(values) for each in said)


def _follows_need(view: View) -> bool:
    return any(note.kind == "building_need" for note in view.results.notes)


def _why_building_differs(view: View) -> Text:
    if _follows_need(view):
        return say(
            "The dwellings to add take no account of spare homes; once building follows need, each township uses those "
            "first and builds only what is still lacking, which may be far fewer, or none."
        )
    return say(
        "The dwellings to add take no account of spare homes, and the building that is assumed does not follow them."
    )


def disagreement(view: View) -> list[Record]:
    """Whether the base year's resident households outnumber the dwellings in use, and what building makes of that."""
    if not view.has(NEEDED):
        return []
    households = view.series(RESIDENT_HOUSEHOLDS)
    stock = view.series("dwellings")
    low_use = view.series("dwellings_low_use")[0] if view.has("dwellings_low_use") else np.zeros(())
    if not sources_disagree(households[0], stock[0], low_use):
        return []
    gap = households[0] - stock[0] + low_use
    said = {
        "homes_disagree": say(
            "The census and the tax register disagree here: in {year}, resident households outnumber the dwellings in "
            "use by {gap}. Some share a dwelling or live in other buildings, so the balance of homes is uncertain.",
            year=view.base,
            gap=amount(view, RESIDENT_HOUSEHOLDS, gap),
        )
    }
    if _follows_need(view) and households[0] > stock[0] and households[1] <= stock[1]:
        said["homes_backlog"] = say(
            "The building of {year} includes {count} for households that have no dwelling of their own today. That is "
            "what it would take to house them, and no forecast of completions.",
            year=view.base + 1,
            count=amount(view, "dwellings_built", households[0] - stock[0]),
        )
    return [view.finding(kind, "dwellings_to_add", sentence) for kind, sentence in said.items()]


def findings(view: View) -> list[Record]:
    wordings = (("homes_to_add", "dwellings_to_add", _need), ("homes_balance", "dwellings_spare", _balance))
    found = [
        view.finding(kind, column, sentence(view))
        for kind, column, sentence in wordings
        if column in view.results.indicators and np.isfinite(view.series(column)[1] + view.series("dwellings")[1])
    ]
    return found + disagreement(view)


def section(subject: Subject) -> Iterator[Block]:
    columns = subject.has(RESIDENT_HOUSEHOLDS, "residents", "dwellings", NEEDED, "dwellings_spare")
    if not columns:
        return
    yield Heading(say("Residents and homes"))
    if RESIDENT_HOUSEHOLDS in columns:
        yield Paragraph(
            say(
                "Homes are needed by resident households, which are not the registered ones. They are linked by the "
                "census."
            )
        )
    yield from map(paragraph_of, findings(subject))
    if subject.has("dwellings_to_add"):
        yearly = subject.has("dwellings_to_add", *(f"to_add_{part}" for part in REASONS), "dwellings_built")
        steps = sorted({1, *subject.steps[1:]})
        table = subject.table(say("Dwellings to add in the year"), yearly, steps, variants=False, each_compared=False)
        if "dwellings_built" in yearly:
            table = replace(table, note=in_one(subject, [_why_building_differs(subject), table.note]).strip())
        yield table
    yield subject.table(say("Residents and homes"), columns, variants=False)
