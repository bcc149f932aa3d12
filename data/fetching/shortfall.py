"""What a download did not get, why, and the ways that are left."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import groupby

from twpop.data.fetching.client import Closed, TurnedAway
from twpop.data.fetching.plan import Period, Series, Service
from twpop.messages import Text, by_reader, say, some
from twpop.messages.errors import ServiceError, first_few

PUBLIC_COPY = by_reader(
    say(
        "If you choose, add --public-copy (in Python, public_copy=True) to take the monthly workbooks from "
        "github.com/kiang/www.ris.gov.tw. It is a volunteer's copy, which may lag behind the ministry. It is enough "
        "for a forecast, and is recorded as the source."
    ),
    page=say("You may choose the public copy, above. It is enough for a forecast."),
)


class Incomplete(ServiceError):
    """The end of a download that did not get everything. Its message is the whole account."""

    can_forecast = False


class WorkbooksWithheld(Incomplete):
    """The ministry did not give its workbooks, so the public copy may be offered."""


class Gap(Enum):
    NOT_YET = auto()
    """A recent period that the service does not have."""
    DOUBTFUL = auto()
    """A recent period that answered with an error, as one that is not yet published may."""
    NO_DATA = auto()
    """The register, the copy or a mirror says that it has no such period. Each is known to have gaps."""
    ABSENT = auto()
    """A file that was published long ago, and did not come."""
    FAILED = auto()
    FAULTY = auto()
    NOT_ASKED = auto()


WORDS = {
    Gap.NOT_YET: say("{label}: nothing is published yet for {periods}."),
    Gap.DOUBTFUL: say("{label}: {periods} answered with an error, and may not be published yet."),
    Gap.NO_DATA: say("{label}: not fetched for {periods}, which this source lacks. The next download asks again."),
    Gap.ABSENT: say("{label}: no file came for {periods}, which should have been published long ago."),
    Gap.FAILED: say("{label}: the download failed for {periods}."),
    Gap.FAULTY: say("{label}: the figures of {periods} could not be used."),
    Gap.NOT_ASKED: say("{label}: not asked for {periods}, after the earlier failures."),
}
FAILURES = (Gap.ABSENT, Gap.FAILED, Gap.FAULTY, Gap.NOT_ASKED)


@dataclass
class Shortfall:
    gaps: dict[tuple[Series, Gap], list[Period]] = field(default_factory=lambda: defaultdict(list))
    errors: dict[Service, ServiceError] = field(default_factory=dict)
    """Each service's first error, or its first refusal."""
    faults: list[str] = field(default_factory=list)
    """What is wrong with the periods that came and were not written."""

    def add(self, series: Series, gap: Gap, *periods: Period) -> None:
        if periods:
            self.gaps[series, gap] += periods

    def blame(self, service: Service, error: ServiceError) -> None:
        known = self.errors.get(service)
        if known is None or (isinstance(error, TurnedAway) and not isinstance(known, TurnedAway)):
            self.errors[service] = error

    def failed_before(self, series: Series) -> set[Period]:
        """Two series may share their files, and one that has failed is not asked for twice."""
        return {
            period
            for (other, gap), periods in self.gaps.items()
            if gap is Gap.FAILED and other.register == series.register and series.register
            for period in periods
        }

    def excuse(self, service: Service) -> None:
        """A source that need not have every file."""
        for series, gap in list(self.gaps):
            if gap is Gap.ABSENT and series.service is service:
                self.add(series, Gap.NO_DATA, *self.gaps.pop((series, gap)))

    @property
    def _failures(self) -> list[tuple[Series, Gap]]:
        excused = (Gap.FAULTY, Gap.NOT_ASKED)
        return [
            (series, gap)
            for series, gap in self.gaps
            if gap in FAILURES and not (series.optional and gap in excused and series.service not in self.errors)
        ]

    @property
    def is_failure(self) -> bool:
        return bool(self._failures or self.errors or self.faults)

    @property
    def _withheld(self) -> list[Series]:
        """Those that a browser may still get."""
        return list(
            dict.fromkeys(
                series
                for series, gap in self._failures
                if gap is Gap.ABSENT or (gap is not Gap.FAULTY and isinstance(self.errors.get(series.service), Closed))
            )
        )

    @property
    def lacks_workbooks(self) -> bool:
        return any(series.service is Service.WORKBOOKS for series in self._withheld)

    def notes(self) -> list[str]:
        """The gaps that are no failure."""
        failures = self._failures
        return self._lines([key for key in self.gaps if key not in failures])

    def causes(self) -> list[str]:
        """Services that failed in the same words share a line."""
        by_error = defaultdict[str, list[Text]](list)
        for service, error in self.errors.items():
            by_error[str(error)].append(service.value)
        lines: list[str] = [
            say("{service}: {error}", service=some(services), error=error) for error, services in by_error.items()
        ]
        if any(isinstance(error, TurnedAway) for error in self.errors.values()):
            lines.append(say("twpop gives its own name, and does not pose as a browser to get past a block."))
        if self.faults:
            lines += [say("These periods were faulty and were not written:"), *first_few(self.faults)]
        return lines

    def ways_left(self) -> list[str]:
        lines: list[str] = [PUBLIC_COPY] * self.lacks_workbooks
        if by_hand := _by_hand(self._withheld):
            opening = by_reader(
                say("A browser may get these. Add them with `twpop import` (the pages were not tried live):"),
                page=say("A browser may get these. Drop them on this page (the pages were not tried live):"),
            )
            lines += [opening, *(f"  {line}" for line in by_hand)]
        if self.errors:
            lines.append(
                by_reader(
                    say("What was downloaded is kept, so run the command again later."),
                    page=say("What was downloaded is kept, so start the download again later."),
                )
            )
        return lines

    def not_fetched(self) -> list[str]:
        """A service that was closed has one line for all its series."""
        closed = defaultdict[Service, dict[Series, list[Period]]](dict)
        others = []
        for series, gap in self._failures:
            if gap in (Gap.FAILED, Gap.NOT_ASKED) and isinstance(self.errors.get(series.service), Closed):
                closed[series.service].setdefault(series, []).extend(self.gaps[series, gap])
            else:
                others.append((series, gap))
        lines = [*(_of_service(*each) for each in closed.items()), *self._lines(others)]
        return [say("Not fetched:"), *(f"  {line}" for line in lines)] if lines else []

    def _lines(self, keys: list[tuple[Series, Gap]]) -> list[str]:
        """Series that lack the same periods for the same reason share a line."""
        labels = defaultdict[tuple[Gap, Text], list[str]](list)
        for series, gap in keys:
            labels[gap, _spans(series, self.gaps[series, gap])].append(series.label)
        return [
            WORDS[gap].filled({"label": _listed(names), "periods": spans}) for (gap, spans), names in labels.items()
        ]


def _listed(words: Sequence[str]) -> Text:
    return some(words, len(words))


def _of_service(service: Service, lacking: dict[Series, list[Period]]) -> Text:
    named = [
        say("{label} ({periods})", label=series.label, periods=_spans(series, periods))
        for series, periods in lacking.items()
    ]
    return say("{service}: {series}.", service=service.value, series=_listed(named))


def _by_hand(withheld: list[Series]) -> list[str]:
    """A line for each page."""
    by_page = defaultdict[str, list[Series]](list)
    for series in sorted(withheld, key=lambda series: not series.workbook):
        if series.page:
            by_page[series.page].append(series)
    lines: list[str] = []
    for page, own in by_page.items():
        if own[0].workbook:
            titles = _listed(list(dict.fromkeys(series.title for series in own)))
            lines.append(
                say("Choose each of {titles}, with the year and the month, at {page}", titles=titles, page=page)
            )
        else:
            lines.append(say("{label}: {page}", label=_listed([series.label for series in own]), page=page))
    return lines


def _spans(series: Series, periods: list[Period]) -> Text:
    """Every period is named: a run of them by its ends."""
    step = 12 if "-" not in periods[0].label(series.table) else 1
    numbered = enumerate(sorted(set(periods)))
    runs = groupby(numbered, lambda each: 12 * each[1].year + each[1].month - step * each[0])
    labels = [[period.label(series.table) for _, period in run] for _, run in runs]
    spans = [run[0] if len(run) == 1 else say("{start} to {end}", start=run[0], end=run[-1]) for run in labels]
    return some(spans, 40)
