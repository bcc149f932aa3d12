"""Tracking a forecast, and writing what was found."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.analyses.tracking.course import CAUSES, Tracks, at_the_latest, by_month, tracks_of
from twpop.analyses.tracking.note import CAUSES_METHOD, METHOD, tracking_note
from twpop.analyses.tracking.story import JUDGED_BY, VERDICTS, cause_words, findings, overall
from twpop.analyses.tracking.verdicts import verdicts_of
from twpop.data.folder import Dataset
from twpop.data.protected import own_file
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.workbook import Worksheet, write_workbook
from twpop.documents.workbooks.spreadsheet import readme
from twpop.forecast import load
from twpop.messages import Text, by_reader, dating, language, say, speaking
from twpop.messages.errors import InputError
from twpop.result import Result, results_of
from twpop.results.bearing import notes_near
from twpop.results.places import SAMPLE_LABEL
from twpop.results.run import Results
from twpop.runtime.options import PathArgument, calendar_name, language_code, suffix

HEADINGS = {
    "first_month": say("First month"),
    "month": say("Month"),
    "area": say("Code"),
    "name": say("Area"),
    "indicator": say("Indicator"),
    "forecast": say("Forecast"),
    "counted": say("Counted"),
    "difference": say("Difference"),
    "difference_pct": say("Difference (%)"),
    "p10": say("80% interval, low"),
    "p90": say("80% interval, high"),
    "in_range": say("In range (1 is yes)"),
    "from_births": say("Gap from births"),
    "from_deaths": say("Gap from deaths"),
    "from_net_migration": say("Gap from net migration"),
    "causes_to": say("Causes up to"),
    "main_cause": say("Main cause"),
    "verdict": say("Verdict"),
    "judged_by": say("Judged by"),
    "low": say("On course from"),
    "high": say("On course up to"),
    "from_people": say("Gap from the number of people"),
    "from_nation": say("Gap shared with the nation"),
    "from_odd_months": say("Gap from odd months"),
    "from_own": say("The area's own gap"),
    "from_since": say("Gap since births and deaths were counted"),
    "from_rest": say("Gap not told apart"),
    "odd_change": say("Change in an odd month"),
    "usual_change": say("Usual change"),
}

VERDICT_FIRST = ("area", "name", "indicator", "verdict", "main_cause")
TRIAL_YEARS = 2
"""How long before the sample's end a forecast starts, to try tracking on it."""


@dataclass(frozen=True, repr=False)
class Tracking:
    """Made by `track`. A difference is the count less the forecast."""

    table: pd.DataFrame
    """By month, area and indicator."""
    latest: pd.DataFrame
    """People and households at each area's last count, with the causes of the gap."""
    verdicts: pd.DataFrame
    """For each area and indicator: whether it is on course, and the causes of its gap."""
    _tracks: Tracks
    _results: Results
    _area: int
    _sample: bool

    def __repr__(self) -> str:
        return "\n".join(on_course(self))

    def save(self, out: PathArgument, *, language: str = "zh", calendar: str | None = None) -> None:
        """Write a .csv file, a workbook (.xlsx) or a note (.docx)."""
        kind = suffix(out, "csv", "xlsx", "docx")
        with own_file(Path(out)) as path, speaking(language_code(language)), dating(calendar_name(calendar)):
            if kind == "csv":
                write_csv(self.table.assign(**({"note": SAMPLE_LABEL.into("en")} if self._sample else {})), path)
            elif kind == "xlsx":
                sheets = {str(say("Latest")): self._sheet(self.latest), str(say("By month")): self._sheet(self.table)}
                sheets[str(say("Verdicts"))] = self._sheet(self.verdicts, first=VERDICT_FIRST)
                odd = self.table[self.table["odd_change"].notna()]
                if len(odd):
                    columns = ["month", "area", "odd_change", "usual_change"]
                    sheets[str(say("Odd months"))] = self._sheet(odd[columns])
                lines = [*findings(self._tracks, self.verdicts, self._results, self._area), METHOD, CAUSES_METHOD]
                assumed = notes_near(self._results, [self._area])
                read_me = readme(self._results, {"": next(iter(sheets.values()))}, lines, assumed)
                write_workbook(sheets, path, read_me, readme_first=False)
            else:
                path.write_bytes(self._note(language_code(language)))

    def _note(self, language: str) -> bytes:
        from twpop.documents.rendering.word import as_docx  # both are slow to import
        from twpop.maps.figures import usable_language

        with speaking(usable_language(language)):
            return as_docx(
                tracking_note(
                    self._tracks, self.verdicts, self._results, self._area, SAMPLE_LABEL.into() * self._sample
                )
            )

    def _sheet(self, rows: pd.DataFrame, first: tuple[str, ...] = ()) -> Worksheet:
        results = self._results
        code = language()
        names = {area: results.full_name(results.tree.position[area], code) for area in rows["area"].unique()}
        labels = {name: results.describe(name).label.into() for name in self._tracks.lines}
        rows = rows.assign(name=rows["area"].map(names))
        if "main_cause" in rows:
            pairs = list(zip(rows["indicator"], rows["main_cause"].fillna(""), strict=True))
            causes = {pair: cause_words(results, *pair).into() for pair in set(pairs) if pair[1]}
            rows = rows.assign(main_cause=[causes.get(pair, "") for pair in pairs])
        words = {
            "indicator": labels,
            "verdict": {key: text.into() for key, text in VERDICTS.items()},
            "judged_by": {key: text.into() for key, text in JUDGED_BY.items()},
        }
        rows = rows.assign(**{key: rows[key].map(own).fillna("") for key, own in words.items() if key in rows})
        rows = rows[[key for key in dict.fromkeys((*first, *HEADINGS)) if key in rows]].fillna({"causes_to": ""})
        source = f"{SAMPLE_LABEL.into() * self._sample} {results.source(code)}".strip()
        above = (
            say("{area}: is the forecast on course?", area=results.full_name(self._area, code)),
            say("Source: {source}", source=source),
        )
        headings = HEADINGS | {"counted": self._tracks.counted_label}
        return Worksheet(rows, [headings[key].into() for key in rows], above, source)


def on_course(tracking: Tracking, every_cause: bool = True) -> list[str]:
    """How the latest counts compare with the forecast, a sentence at a time."""
    found = findings(tracking._tracks, tracking.verdicts, tracking._results, tracking._area, every_cause)
    return [SAMPLE_LABEL.into(), *found] if tracking._sample else list(found)


def headline(tracking: Tracking) -> str:
    """The verdict on the whole, with which `on_course` starts."""
    return " ".join(overall(tracking._tracks, tracking.verdicts, tracking._results, tracking._area))


def track(
    results: Result | PathArgument, data: Dataset | PathArgument | None = None, *, area: str | None = None
) -> Tracking:
    """Set a forecast beside the months counted since its base year, for `area` and all that lies within it."""
    forecast = results_of(results)
    counts = data if isinstance(data, Dataset) else load(data)
    place = forecast.finder.find(area) if area else 0
    within = np.flatnonzero(forecast.tree.membership @ (~forecast.tree.inside(place)).astype(float) == 0)
    tracks = tracks_of(forecast, counts)
    table = by_month(tracks, forecast, within)
    if counts.sample and not forecast.sample and (table.empty or data is None):
        raise _other_data(forecast)
    if table.empty and counts.sample and forecast.years[0] >= counts._base_years[-1]:
        raise _sample_ends(counts._base_years[-1])
    if table.empty:
        raise _nothing_since(forecast, place, counts, is_usual=data is None)
    verdicts = verdicts_of(tracks, forecast, within)
    table = _with_odd_months(_with_verdicts(table, verdicts), tracks, forecast)
    latest = _with_verdicts(at_the_latest(tracks, forecast, within), verdicts)
    if tracks.gaps:
        latest = _with_causes(latest, verdicts)
    return Tracking(table, latest, verdicts, tracks, forecast, place, forecast.sample or counts.sample)


def _give_data(forecast: Results) -> Text:
    if folder := forecast.run["data"].get("folder"):
        return say("Give the folder of their data with --data. When they were made, it was {folder}.", folder=folder)
    return say("Give the folder of their data with --data.")


def _other_data(forecast: Results) -> InputError:
    """The sample's counts are invented, so they are no test of a real forecast."""
    cause = say("These results were made from other data than the illustrative sample, which is in use now.")
    return InputError(by_reader(say("{first} {second}", first=cause, second=_give_data(forecast)), page=cause))


def _nothing_since(forecast: Results, area: int, counts: Dataset, is_usual: bool) -> InputError:
    """`is_usual` is whether the counts are those of the usual folder, for want of any other being named."""
    lack = say(
        "The data have no count of {area} after {year}, the forecast's base year. Add the months since, and try again.",
        area=forecast.named(area),
        year=forecast.years[0],
    )
    made_from = forecast.run["data"].get("folder")
    if not is_usual or forecast.sample or not made_from or Path(made_from) == counts.folder:
        return InputError(lack)
    return InputError(lack, say("These results were made from another folder. {remedy}", remedy=_give_data(forecast)))


def _sample_ends(last: int) -> InputError:
    """The sample cannot be given later months, since its forecasts would use them, and so change."""
    return InputError(
        say(
            "Tracking needs counts after the forecast's base year, and the sample has none after {year}. To try it, "
            "track the results of `twpop run --base {earlier}`. For real figures, run `twpop fetch`.",
            year=last,
            earlier=last - TRIAL_YEARS,
        )
    )


def _with_causes(latest: pd.DataFrame, verdicts: pd.DataFrame) -> pd.DataFrame:
    """What births, deaths and net migration have added to each gap in people. Its main cause here is the largest of
    those three."""
    keys = ["area", "indicator"]
    added = [*(f"from_{cause}" for cause in CAUSES), "causes_to"]
    found = latest.merge(verdicts[keys + added], "left", keys)
    known = found["from_births"].notna()
    largest = np.array(CAUSES)[found[added[:-1]].fillna(0).abs().to_numpy(int).argmax(1)]
    found = found.assign(
        causes_to=found["causes_to"].where(known, ""), main_cause=found["main_cause"].mask(known, largest)
    )
    last = ["main_cause", "verdict", "judged_by"]
    return found[[*found.columns.drop(last), *last]]


def _with_verdicts(rows: pd.DataFrame, verdicts: pd.DataFrame) -> pd.DataFrame:
    """Each figure's verdict and main cause, on the row of its last month."""
    added = ["verdict", "judged_by", "main_cause"]
    keys = ["month", "area", "indicator"]
    found = rows[keys].merge(verdicts[keys + added], "left", keys)
    return rows.assign(**{name: found[name].fillna("") for name in added})


def _with_odd_months(table: pd.DataFrame, tracks: Tracks, results: Results) -> pd.DataFrame:
    """The change in people, and the usual one, on the row of each odd month."""
    keys = ["month", "area", "indicator"]
    added = ["odd_change", "usual_change"]
    odd = [
        (each.label, results.tree.codes[each.area], "population", each.change, round(each.usual)) for each in tracks.odd
    ]
    return table.merge(pd.DataFrame(odd, columns=keys + added).astype(dict.fromkeys(added, "Int64")), "left", keys)
