"""What the page shows under a box of supply: how its lines were understood, and what is in doubt."""

from contextlib import suppress
from typing import Any

from twpop.data.reading import cells
from twpop.documents.chapter.subject import dated
from twpop.messages import language, say, worded
from twpop.messages.errors import InputError
from twpop.page.service_boxes import Service
from twpop.regions.names import AreaFinder
from twpop.results.places import Places
from twpop.topics.services.pasted import cells_of, doubtful_lines, read_pasted


def preview(box: Service, finder: AreaFinder) -> dict[str, Any]:
    """Lines that are refused have no rows. The answer, which they stop, gives the cause."""
    notes = list[str]()
    try:
        pasted = read_pasted(box.supply, notes, box.supply_in)
    except InputError:
        return {"rows": [], "measure": "", "notes": [], "choices": _choices(box.supply)}
    places = Places(finder.tree, None, False)
    rows = []
    for row in pasted.rows:
        area = row["area"]
        with suppress(InputError):  # a catchment or an outline is known only to the scenario
            area = places.full_name(finder.find(area), language())
        since = dated(row["year"]) if "year" in row else say("Now")
        rows.append({"area": area, "centre": row.get("name", ""), "figure": f"{row['supply']:,.10g}", "year": since})
    with_points = sum("longitude" in row for row in pasted.rows)
    if with_points:
        notes.append(say("{count:,} of {all:,} rows have a point on the map.", count=with_points, all=len(rows)))
    said = [worded(note) for note in (*pasted.left_out, *notes)]
    return {"rows": rows, "measure": pasted.measure, "notes": list(filter(None, said)), "choices": []}


def _choices(text: str) -> list[dict[str, str]]:
    """The ways to read lines such as 臺東市 4 120. Each has a label, and the whole text as it would then be."""
    try:
        lines = cells_of(text)
    except InputError:
        return []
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
