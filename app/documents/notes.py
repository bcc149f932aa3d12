"""What a file that is handed on says of its forecasts: nothing that only the keeper of the data needs."""

from twpop.messages import Text, addressing, say, some
from twpop.results.bearing import notes_near
from twpop.results.names import NATIONAL, short_name, variant_of
from twpop.results.notes import Note
from twpop.results.place_notes import run_notes
from twpop.results.run import Results
from twpop.results.view import View


@addressing("plan")
def readers_notes(results: Results, area: int = 0) -> list[Note]:
    """The run's assumptions and warnings, what stood in for data that it lacked, and the notes of single areas.
    Those of other counties than the `area`'s are left out."""
    of_the_run = run_notes(results)
    notes = (note for note in notes_near(results, [area]) if note in of_the_run or note.for_want_of_data or note.area)
    return [note for note in notes if note.worded()]


def variants_explained(view: View) -> list[Text]:
    """What the short names of NDC's variants stand for, if any is set beside the view's forecast."""
    names = [other.run["scenario"]["name"] for other in view.beside]
    variants = [short_name(name) for name in names if variant_of(name) in NATIONAL]
    if not variants:
        return []
    return [say("{variants}: twpop's own figures, under NDC's assumptions for the nation.", variants=some(variants))]
