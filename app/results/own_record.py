"""How the run's own back-test fared in one area."""

from collections.abc import Iterator, Sequence

from twpop.messages import Text, say
from twpop.results.glossary import tested_as
from twpop.results.indicators import PERCENT_CHANGE
from twpop.results.view import View


def own_record(view: View, shown: Sequence[str]) -> Iterator[Text]:
    record = view.results.tables.get("record")
    if record is None or view.cut:  # a share of a count is no count to be scored on
        return
    method = tested_as(view.results.run["scenario"])
    here = record[(record["area"] == view.code) & record["measure"].isin(shown)].dropna(subset="error_pct")
    for measure, own in here.groupby("measure", sort=False):
        errors = dict(zip(own["method"], own["error_pct"], strict=True))
        if method in errors and "linear_trend" in errors:
            yield say(
                "{what} here in {year}, forecast from {base}: this method was out by {ours}, and a straight "
                "line by {line}.",
                what=view.results.describe(str(measure)).label,
                base=int(own["base"].iloc[0]),
                year=int(own["year"].iloc[0]),
                ours=PERCENT_CHANGE.shown(errors[method]),
                line=PERCENT_CHANGE.shown(errors["linear_trend"]),
            )
