"""A difference between two forecasts, as a sentence of a first page."""

from twpop.documents.chapter.subject import Subject
from twpop.messages import Text, say
from twpop.results.comparisons import Comparison, is_what_if


def higher_or_lower(gap: float, amount: Text) -> Text:
    """`amount` is the gap's size, with its unit and no sign."""
    if gap == 0:
        return say("no different")
    return say("higher by {amount}", amount=amount) if gap > 0 else say("lower by {amount}", amount=amount)


def gap_finding(subject: Subject, comparison: Comparison, clause: Text) -> Text:
    words = say(
        "Under {name}, compared with {reference}, {clause}.",
        name=subject.names[comparison.forecast],
        reference=subject.names[comparison.reference],
        clause=clause,
    )
    forecasts = [subject.results, *subject.beside]
    if comparison.is_effect or not any(is_what_if(forecasts[at]) for at in (comparison.forecast, comparison.reference)):
        return words
    return say("{finding} They also differ in other ways, so that is not the what-if's effect.", finding=words)
