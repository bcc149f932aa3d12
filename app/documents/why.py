"""Why areas change, as plain data for why.js, which the atlas and the local page share."""

from typing import Any

import numpy as np

from twpop.core.arrays import Array, Ints
from twpop.documents.rows import as_rows
from twpop.messages import Text, chinese
from twpop.results.run import Results
from twpop.results.view import View
from twpop.results.why.gap import SIGNS, gap_of
from twpop.results.why.periods import PERIOD, age_labels, ages_of, counted_periods
from twpop.results.why.words import CAUSES, NET_MOVES, PHRASES, TERMS, causes_of, line_notes, period_notes


def _templates(messages: dict[str, Text]) -> dict[str, dict[str, str]]:
    return {key: {"en": words.template, "zh": chinese()[words.template]} for key, words in messages.items()}


def _plain(values: Array) -> list[Any]:
    return [int(value) if np.isfinite(value) else None for value in values]


class Why:
    """Worked out once for all the areas of a run. A page only looks its figures up, and sums the forecast's years."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.gap = gap_of(results)
        self.causes = {term: causes_of(self.gap, term) for term in SIGNS}
        self.notes = {"gap": line_notes(results, self.gap), "periods": period_notes(results)}

    def of_areas(self, areas: Ints) -> dict[str, Any]:
        """Each list runs over `areas`. A term that adds nothing to any of their gaps is left out."""
        gap = self.gap
        results = self.results
        terms = [term for term in SIGNS if self.causes[term][:, areas].any()]
        return {
            "period": PERIOD,
            "order": list(SIGNS),  # the server sorts the keys of an object
            "signs": SIGNS,
            "terms": {term: label.both() for term, label in TERMS.items()},
            "causeNames": [words.both() for words in CAUSES.values()],
            "phrases": _templates(PHRASES),
            "netMoves": NET_MOVES.both(),
            "ageLabels": age_labels(results),
            "notes": {name: [note.for_page(areas) for note in notes] for name, notes in self.notes.items()},
            "split": gap.is_split[areas].astype(int).tolist(),
            "estimated": gap.estimated[areas].astype(int).tolist(),
            "cut": results.cut[areas].astype(int).tolist(),
            "line": as_rows(gap.straight["end"][:, areas].T),
            "parts": {term: as_rows(np.nan_to_num(gap.part(term)[:, areas].T)) for term in terms},
            # A letter for each year: A for the first of the causes' names, and so on.
            "causes": {
                term: [bytes((65 + row).tolist()).decode() for row in self.causes[term][:, areas].T] for term in terms
            },
            "counted": [[_plain(np.array(period)) for period in own] for own in counted_periods(results, areas)],
        }


def why_panel(view: View) -> dict[str, Any]:
    """For the local page, with the area's own yearly figures, which the atlas has already."""
    return {
        "why": Why(view.results).of_areas(np.array([view.area])),
        "own": {
            **{
                name: _plain(view.results.series(name, "summary")[:, view.area])
                for name in ("population", "births", "deaths")
            },
            "ages": ages_of(view).ravel().tolist(),
            "mark": view.mark("population"),
            "ageMark": view.mark("age_0_14"),
        },
    }
