"""From what a user asks about to its answer."""

import math
from dataclasses import replace
from pathlib import Path

import pandas as pd

from twpop.messages import Text, say, some, speaking
from twpop.messages.errors import InputError
from twpop.regions.names import plain
from twpop.results.places import SAMPLE_LABEL
from twpop.results.rough import rough_warning
from twpop.results.view import View
from twpop.runtime.options import suffix
from twpop.site_tables.writing import noted, write_answer
from twpop.siting.answer import OWN_TIMES, UNTESTED
from twpop.siting.times import Times
from twpop.topics.schools.sites import school_sites
from twpop.topics.services.keys import recorded_services
from twpop.topics.services.sites import service_sites

SCHOOLS = ("schools", "school", "學校")
MOST_ADDED = 100
LIKELY_METRES, LIKELY_SECONDS = 100, 300
"""A reach of so many kilometres, or minutes, was probably meant in the smaller unit."""


def sites_table(
    view: View, subject: str, within: float | None, add: int | None, times: Path | None, out: Path | None, language: str
) -> pd.DataFrame:
    """The table that was asked for, with its notes in `attrs`. All the answer is written to any `out`."""
    kind = suffix(out, "csv", "xlsx", "gpkg") if out else ""
    if within is not None and not (0 < within < math.inf):
        raise InputError(say("--within {within:g}: give a distance above 0, such as 3.", within=within))
    if add is not None and not 1 <= add <= MOST_ADDED:
        raise InputError(say("--add {add}: give a number of sites from 1 to {most}.", add=add, most=MOST_ADDED))
    services = recorded_services(view.results.run["scenario"])
    known = {plain(each.label): each for each in services if each.label} | {plain(each.name): each for each in services}
    trips = Times.read(times) if times else None
    if plain(subject) in known:
        answer = service_sites(view, known[plain(subject)], within, add or 0, trips)
    elif plain(subject) not in SCHOOLS:
        choices = some([SCHOOLS[0], *(each.name for each in services)], 30)
        raise InputError(
            say("These results have no service '{name}'. Choose from {choices}.", name=subject, choices=choices)
        )
    elif add:
        raise InputError(say("--add proposes sites for a service, and not for schools. Leave it out."))
    else:
        answer = school_sites(view, within, trips)
    doubts = _doubts_of_unit(within, trips) if within else []
    of_distances = [answer.caveat, *(trips.notes if trips else [OWN_TIMES]), UNTESTED]
    notes = [*doubts, *answer.notes, *answer.method, *answer.lacking, *of_distances]
    answer = replace(answer, lacking=[*doubts, *answer.lacking])  # so that the files carry them too
    if rough := rough_warning(view.results, [view.area]):
        notes.insert(0, rough)
    with speaking(language):
        table = noted(view, answer, answer.listings[0])
        if out:
            write_answer(view, answer, notes, out, kind)
    table.attrs["method"] = [note.into() for note in answer.method]
    table.attrs["notes"] = [note.into() for note in [SAMPLE_LABEL] * view.sample + notes]
    return table


def _doubts_of_unit(within: float, trips: Times | None) -> list[Text]:
    if trips and within >= LIKELY_SECONDS:
        words = say("Warning: --within {within:g} is read as minutes. If you meant seconds, give {meant:g}.")
        return [words.filled({"within": within, "meant": within / 60})]
    if not trips and within >= LIKELY_METRES:
        words = say("Warning: --within {within:g} is read as kilometres. If you meant metres, give {meant:g}.")
        return [words.filled({"within": within, "meant": within / 1000})]
    return []
