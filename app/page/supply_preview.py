"""What the page shows under a box of supply: how its lines were understood, and what is in doubt."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from twpop.data.reading import cells
from twpop.data.reading.provisions.files import read_provision
from twpop.documents.chapter.subject import dated
from twpop.messages import language, say, some, worded
from twpop.messages.errors import InputError
from twpop.page.service_boxes import Service
from twpop.regions.names import AreaFinder
from twpop.results.places import Places
from twpop.topics.services.pasted import as_pasted, cells_of, doubtful_lines, read_good_lines
from twpop.topics.services.supply import MEASURE_WORDS, SUPPLY

MOST_NAMED = 8


def preview(box: Service, finder: AreaFinder, folder: Path | None = None) -> dict[str, Any]:
    """A line that is refused has a fault in place of a row. The answer gives any fault that is of no one line.

    A box that is empty, or that has only the name of one, is offered the supplies of the data `folder`.
    """
    names = SUPPLY.names_in(folder) if folder else []
    if folder and names and box.supply.lower() in ("", *names):
        return _of_folder(folder, [box.supply.lower()] if box.supply else names, finder)
    notes = list[str]()
    try:
        pasted, faults = read_good_lines(box.supply, notes, box.supply_in)
    except InputError:
        return {"rows": [], "measure": "", "faults": [], "notes": [], "choices": []}
    places = Places(finder.tree, None, False)
    rows = []
    unknown = []
    for row in pasted.rows:
        area = row["area"]
        try:
            area = places.full_name(finder.find(area), language())
        except InputError:  # a catchment or an outline is known only to the scenario
            unknown.append(area)
        since = dated(row["year"]) if "year" in row else say("Now")
        rows.append({"area": area, "centre": row.get("name", ""), "figure": f"{row['supply']:,.10g}", "year": since})
    with_points = sum("longitude" in row for row in pasted.rows)
    if with_points:
        notes.append(say("{count:,} of {all:,} rows have a point on the map.", count=with_points, all=len(rows)))
    if unknown:
        words = say("Not matched to one place in the data, so sought among the catchments and outlines: {areas}.")
        notes.append(words.filled({"areas": some(list(dict.fromkeys(unknown)), MOST_NAMED)}))
    if pasted.measure and box.supply_in and pasted.measure != box.supply_in:
        words = say("These lines say that they count {measure}, so 'The supply counts' is not used for them.")
        notes.append(words.filled({"measure": MEASURE_WORDS[pasted.measure]}))
    said = [worded(note) for note in (*pasted.left_out, *notes)]
    return {
        "rows": rows,
        "measure": pasted.measure,
        "faults": [worded(fault) for fault in faults],
        "notes": list(filter(None, said)),
        "choices": _choices(box.supply),
    }


def _of_folder(folder: Path, names: list[str], finder: AreaFinder) -> dict[str, Any]:
    choices = []
    faults = list[str]()
    for name in names:
        try:
            table = read_provision(folder / SUPPLY.kept_as(name), finder, SUPPLY, [])
        except InputError as error:
            faults += map(worded, error.problems[:1])
        else:
            choices.append({"label": say("Use {name}, from the data", name=name), "text": as_pasted(table, finder)})
    return {"rows": [], "measure": "", "faults": faults, "notes": [], "choices": choices}


def _choices(text: str) -> list[dict[str, str]]:
    """The ways to read lines such as 臺東市 4 120. Each has a label, and the whole text as it would then be."""
    lines = cells_of(text)
    doubtful = doubtful_lines(lines)
    if not doubtful:
        return []
    _, figure, last = next(iter(doubtful.values()))
    ways = {
        "{0}\t{2}": say("{kept} is the supply: drop {dropped}", kept=last, dropped=figure),
        "{0}\t{1}": say("{kept} is the supply: drop {dropped}", kept=figure, dropped=last),
    }
    with suppress(ValueError):
        year = dated(cells.period(last)[0])
        ways = {"{0}\t{1}\t{2}年": say("{last} is the year {when}", last=last, when=year)} | ways

    def rewritten(way: str) -> str:
        return "\n".join(way.format(*doubtful[n]) if n in doubtful else "\t".join(row) for n, row in enumerate(lines))

    return [{"label": label, "text": rewritten(way)} for way, label in ways.items()]
