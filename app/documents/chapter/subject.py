"""A view's figures as the cells, tables and charts of a document."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from twpop.core.arrays import Array, ByYear, Ints, YearArea, ratio
from twpop.documents.chapter.sources import with_source
from twpop.documents.lines import strokes_by_label
from twpop.documents.rendering.blocks import Block, Cell, Chart, Number, Plate, Remarks, Table
from twpop.maps.strokes import STROKES
from twpop.messages import language, say, year_heading, year_zero
from twpop.results.compared import is_remote, remote_note
from twpop.results.comparisons import Comparison, is_what_if
from twpop.results.estimates import MARK
from twpop.results.indicators import COUNT, NO_UNIT, Indicator
from twpop.results.rounding import as_shown
from twpop.results.view import View

Value = TypeVar("Value")
PAST_YEARS = 15
MOST_YEARS = 7
"""So many years fit across a page."""
STRIDES = (1, 2, 5, 10, 20, 50)
"""The round numbers of years between a table's columns."""
INDENT = "\N{NO-BREAK SPACE}" * 3
"""Before the name of a row that belongs to the one above."""
SHARE = Indicator("", NO_UNIT, decimals=1, unit="%")


def number(value: float, about: Indicator = COUNT, estimated: bool = False) -> Number:
    """Shown as that indicator is, but without its unit."""
    mark = MARK if estimated and np.isfinite(value) else ""
    digits = "#,##0" + ("." + "0" * about.decimals if about.decimals else "") + (f'"{mark}"' if mark else "")
    pattern = f"+{digits};-{digits};{digits}" if about.palette == "diverging" else digits
    return Number(as_shown(value, about.decimals), about.shown(value).removesuffix(about.unit) + mark, pattern)


def dated(year: int) -> str:
    return year_heading(year, between=" ")


def school_year(year: int) -> str:
    return say("School year {number}", number=year - year_zero())


def drawable(text: str, otherwise: str = "") -> str:
    from twpop.maps import figures  # matplotlib is slow to import, and a run declares its sections without drawing

    return figures.drawable(text, otherwise)


@dataclass(frozen=True)
class Subject(View):
    _worked_out: dict[tuple[str, int, int], Any] = field(default_factory=dict, repr=False, compare=False)

    def once(self, name: str, work: Callable[[], Value]) -> Value:
        """What `work` gives for this area and year. The first page and the body then share it."""
        key = (name, self.area, self.index)
        if key not in self._worked_out:
            self._worked_out[key] = work()
        return self._worked_out[key]

    @property
    def language(self) -> str:
        return language()

    @cached_property
    def _grids(self) -> dict[str, YearArea]:
        return {}

    def _of_all_areas(self, column: str) -> YearArea:
        """Kept while the document is written, since each cell of its tables asks again."""
        if column not in self._grids:
            self._grids[column] = self.results.series(column)
        return self._grids[column]

    def series(self, column: str) -> ByYear:
        return self._of_all_areas(column)[:, self.area].copy()

    @property
    def steps(self) -> list[int]:
        """The years that a table gives, by their place: the base year, round steps after it, and the plan's."""
        stride = next((each for each in STRIDES if self.index <= each * (MOST_YEARS - 1)), STRIDES[-1])
        return [*range(0, self.index, stride), self.index]

    @cached_property
    def remote(self) -> list[Comparison]:
        """The what-ifs of other counties whose effect here is slight. Only the population's table has them."""
        return [each for each in self.comparisons if is_remote(self, each)]

    def shows(self, forecast: int) -> bool:
        """Whether the forecast at this place among `names` has rows and lines outside the population's table."""
        return not forecast or all(each.forecast != forecast for each in self.remote)

    @property
    def main_comparisons(self) -> list[Comparison]:
        """Those that every table gives: each what-if's, or the only one. Variants stand side by side instead."""
        every = [each for each in self.comparisons if each not in self.remote]
        forecasts = [self.results, *self.beside]
        return [each for each in every if len(every) == 1 or is_what_if(forecasts[each.forecast])]

    def name(self, area: int | None = None) -> str:
        """The subject's in full, or another area's."""
        results = self.results
        words = results.full_name(self.area, self.language) if area is None else results.name(area, self.language)
        return drawable(words, results.tree.codes[self.area if area is None else area])

    def heading(self, column: str) -> str:
        about = self.results.describe(column)
        title = about.title(self.base).into()
        unit = about.measured_in.into()
        if not unit or (self.language == "en" and unit in title.lower()):  # not "Households (households)"
            return drawable(title)
        return drawable("\n".join([title, say("{label} ({unit})", label="", unit=unit).strip()]))

    def row_name(self, column: str) -> str:
        """An indicator with its unit, on one line."""
        return self.heading(column).replace("\n", "" if self.language == "zh" else " ")

    def past(self, column: str) -> tuple[Ints, Array]:
        """The counts of the years that a chapter shows."""
        return self.counted(column, PAST_YEARS)

    def cell(self, column: str, index: int, area: int | None = None) -> Number:
        area = self.area if area is None else area
        results = self.results
        return number(
            self._of_all_areas(column)[index, area], results.describe(column), results.estimated(column)[area]
        )

    def difference_cell(
        self, column: str, index: int, area: int | None = None, comparison: Comparison | None = None
    ) -> Number:
        """By default of the first of `main_comparisons`. `between` says what it is."""
        area = self.area if area is None else area
        comparison = comparison or (self.main_comparisons or self.comparisons)[0]
        signed = replace(self.results.describe(column), palette="diverging")
        return number(self.gap(column, comparison)[index, area], signed, self.results.estimated(column)[area])

    def caveats(self, columns: Sequence[str], areas: Sequence[int] = ()) -> list[str]:
        """For a block of these indicators. They also tell its source line and the appendix what it shows."""
        remarks = Remarks(" ".join(self.results.remarks(columns, [self.area, *areas], remedies=False)))
        remarks.indicators = tuple(columns)
        remarks.areas = (self.area, *areas)
        return [remarks]

    def table(
        self,
        caption: str,
        columns: Sequence[str],
        steps: Sequence[int] = (),
        of_schools: bool = False,
        ranged: bool = True,
        variants: bool = True,
        each_compared: bool = True,
    ) -> Table:
        """Years across, and a row for each indicator.

        Under the first are its range if `ranged`, every other forecast if `variants`, and the `main_comparisons`. Every
        other count has those comparisons too, if `each_compared`.
        """
        steps = list(steps or self.steps)
        rows: list[list[Cell]] = []
        strong = []
        unnamed = False
        ranged = ranged and self.interval(columns[0]) is not None
        for column in columns:
            leads = column == columns[0]
            others = self._forecast_rows(column, steps) if leads and variants else []
            name = self.row_name(column)
            if others:
                name = say("{what}: {name}", what=name, name=drawable(self.names[0]))
            under = self._range_rows(column, steps) if leads and ranged else []
            about = self.results.describe(column)
            is_main = leads or (about.adds_up and each_compared)
            under += others + self.difference_rows(column, steps, self.main_comparisons if is_main else [])
            strong += [len(rows)] if leads and under else []
            unnamed |= not others
            rows += [[name, *(self.cell(column, step) for step in steps)], *under]
        years = [(school_year if of_schools else dated)(self.base + step) for step in steps]
        notes = [self.whose] if unnamed else []
        if columns[0] == "population" and variants:
            notes += [drawable(remote_note(self, each)) for each in self.remote]
        note = " ".join(filter(None, notes))
        headings = [say("Item"), *years]
        return Table(caption, headings, rows, note, caveats=self.caveats(columns), strong=strong, ranged=ranged)

    @property
    def whose(self) -> str:
        """The note of a table that does not name its forecast, in a document that has several."""
        has_others = any(self.shows(place + 1) for place in range(len(self.beside)))
        return say("Under {name}, unless another is named.", name=drawable(self.names[0])) if has_others else ""

    def _range_rows(self, column: str, steps: list[int]) -> list[list[Cell]]:
        bounds = self.interval(column)
        if bounds is None:
            return []
        ends = zip((say("80% interval, low"), say("80% interval, high")), bounds, strict=True)
        return [[INDENT + name, *(self._like(column, end[step]) for step in steps)] for name, end in ends]

    def _forecast_rows(self, column: str, steps: list[int]) -> list[list[Cell]]:
        rows: list[list[Cell]] = []
        for place, name in enumerate(self.names[1:]):
            figures = self.other(column, place)[steps, self.area]
            if np.isfinite(figures).any() and (column == "population" or self.shows(place + 1)):
                rows.append([INDENT + drawable(name), *(self._like(column, figure) for figure in figures)])
        return rows

    def difference_rows(self, column: str, steps: Sequence[int], compared: Sequence[Comparison]) -> list[list[Cell]]:
        """A row for each comparison, unless it shows no difference in any of these years."""
        rows: list[list[Cell]] = []
        for comparison in compared:
            cells = [self.difference_cell(column, step, comparison=comparison) for step in steps]
            if any(abs(cell.value) > 0 for cell in cells):
                rows.append([INDENT + drawable(self.between(comparison)), *cells])
        return rows

    def _like(self, column: str, value: float) -> Number:
        return number(value, self.results.describe(column), self.results.estimated(column)[self.area])

    def tables(self, caption: str, columns: Sequence[str]) -> Iterator[Table]:
        """A table, if there are any indicators."""
        if columns:
            yield self.table(caption, columns)

    def classes_table(self, caption: str, columns: Sequence[str]) -> Iterator[Table]:
        """Of indicators that divide one whole, such as sizes of household, if the results have them. They run down.

        The base year and the plan's year each have a figure and its share. The plan's year has its range too, and the
        difference of the first of `main_comparisons`.
        """
        columns = self.has(*columns)
        if not columns:
            return
        steps = sorted({0, self.index})
        wholes = {step: sum(self.series(column)[step] for column in columns) for step in steps}
        ranged = self.interval(columns[0]) is not None
        compared = [
            each for each in self.main_comparisons[:1] if np.isfinite(self.gap(columns[0], each)[self.index, self.area])
        ]
        rows: list[list[Cell]] = []
        for column in columns:
            row: list[Cell] = [drawable(self.results.describe(column).label.into())]
            for step in steps:
                share = 100 * ratio(self.series(column)[step], wholes[step], np.nan)
                row += [self.cell(column, step), number(float(share), SHARE, self.results.estimated(column)[self.area])]
            if (bounds := self.interval(column)) is not None:
                row += [self._like(column, end) for end in bounds[:, self.index]]
            rows.append([*row, self.difference_cell(column, self.index)] if compared else row)
        total: list[Cell] = [say("Total")]
        for step in steps:
            total += [self._like(columns[0], wholes[step]), number(100, SHARE)]
        rows.append(total + [""] * (len(rows[0]) - len(total)))
        unit = self.results.describe(columns[0]).measured_in
        headings = [say("In {unit}", unit=unit).into()]
        headings += [heading for step in steps for heading in (dated(self.base + step), say("Share (%)"))]
        ends: list[str] = [say("80% interval, low"), say("80% interval, high")] if ranged else []
        ends += [drawable(self.between(each)) for each in compared]
        headings += [f"{dated(self.year)}\n{heading}" for heading in ends]
        caveats = self.caveats(columns)
        yield Table(caption, headings, rows, self.whose, caveats=caveats, strong=[len(columns)], ranged=ranged)

    def counted_table(self, caption: str, columns: Sequence[str | tuple[str, Indicator, Array]]) -> Iterator[Table]:
        """The counted years across, if there are two: every fifth, and as many of the latest as fit.

        Each row is an indicator, or a name with its form and figures.
        """
        years, size = self.past("population")
        known = np.isfinite(size)
        estimated = self.cut
        named = [
            (self.row_name(each), self.results.describe(each), self.past(each)[1]) if isinstance(each, str) else each
            for each in columns
        ]
        named = [each for each in named if np.isfinite(each[2][known]).any()]
        if known.sum() < 2 or not named:
            return
        counted = np.flatnonzero(known & np.isfinite([each[2] for each in named]).any(0)).tolist()
        by_claim = sorted(counted, key=lambda at: (at != counted[0] and (self.base - years[at]) % 5 > 0, -at))
        shown = sorted(by_claim[:MOST_YEARS])
        rows: list[list[Cell]] = [
            [name, *(number(values[at], about, estimated) for at in shown)] for name, about, values in named
        ]
        caveats = self.caveats(["population"]) if estimated else []
        yield Table(caption, [say("Item"), *(dated(years[at]) for at in shown)], rows, caveats=caveats)

    def lines_beside(self, column: str) -> list[tuple[str, Ints, Array]]:
        """Each forecast that is set beside this one, with all of its years."""
        lines = []
        for place, (name, other) in enumerate(zip(self.names[1:], self.beside, strict=True), 1):
            if column in other.indicators and self.shows(place):
                area = other.tree.position[self.results.tree.codes[self.area]]
                lines.append((drawable(name) + other.mark(column, area), other.years, other.series(column)[:, area]))
        return lines

    def chart(self, caption: str, column: str, others: Sequence[tuple[str, Ints, Array]] | None = None) -> Chart:
        """The counted past, the forecast with its range, and other lines: by default, the comparison and any
        capacity."""
        results = self.results
        when, counted = self.past(column)
        years = np.arange(min(when[np.isfinite(counted)], default=self.base), self.year + 1)
        others = self.lines_beside(column) if others is None else others

        def on(own: Ints, values: Array) -> Array:
            line = np.full(len(years), np.nan)
            line[np.isin(years, own)] = values[np.isin(own, years)]
            return line

        label = self.names[0] if others else results.forecast_label(self.area)
        lines = [
            (self.past_label, when, counted),
            (label + self.mark(column), results.years, self.series(column)),
            *others,
        ]
        supply = self.supply(column)
        if supply is not None:
            lines.append((drawable(self.supply_label(column).into()), results.years, supply))
        bounds = self.interval(column)
        return Chart(
            caption,
            years,
            [(name, on(own, values)) for name, own, values in lines if np.isfinite(values).any()],
            None if bounds is None else (on(results.years, bounds[0]), on(results.years, bounds[1])),
            starts_counted=bool(np.isfinite(counted).any()),
            caveats=self.caveats([column]),
            strokes=strokes_by_label(self, column) | {lines[1][0]: STROKES["forecast"]},
        )

    def sourced(self, block: Block, tables: Iterable[str] = ()) -> Block:
        """With its source line. `tables` are what it rests on, if it has no `caveats` to tell its indicators."""
        return with_source(self.results, block, tables)

    def pyramids(self) -> Plate:
        from twpop.documents.rendering.drawing import HEIGHT, pyramids

        picture = pyramids(self.results.ages[[0, self.index], self.area], [self.base, self.year], self.language)
        return Plate(say("Age pyramid") + self.mark("age_0_14"), picture, HEIGHT, caveats=self.caveats(["age_0_14"]))


Part = Callable[[Subject], Iterator[Block]]
"""A section of the chapter."""
