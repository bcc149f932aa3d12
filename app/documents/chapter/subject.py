"""A view's figures as the cells, tables and charts of a document."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, Ints, ratio
from twpop.documents.chapter.sources import with_source
from twpop.documents.rendering.blocks import Block, Cell, Chart, Number, Plate, Remarks, Table
from twpop.messages import language, say, year_heading, year_zero
from twpop.results.estimates import MARK
from twpop.results.indicators import COUNT, NO_UNIT, Indicator
from twpop.results.view import View

PAST_YEARS, MOST_COLUMNS = 15, 5
SHARE = Indicator("", NO_UNIT, decimals=1, unit="%")


def number(value: float, about: Indicator = COUNT, estimated: bool = False) -> Number:
    """Shown as that indicator is, but without its unit."""
    mark = MARK if estimated and np.isfinite(value) else ""
    digits = "#,##0" + ("." + "0" * about.decimals if about.decimals else "") + (f'"{mark}"' if mark else "")
    pattern = f"+{digits};-{digits};{digits}" if about.palette == "diverging" else digits
    return Number(round(float(value), about.decimals), about.shown(value).removesuffix(about.unit) + mark, pattern)


def dated(year: int) -> str:
    return year_heading(year, between=" ")


def school_year(year: int) -> str:
    return say("School year {number}", number=year - year_zero())


def drawable(text: str, otherwise: str = "") -> str:
    from twpop.maps import figures  # matplotlib is slow to import, and a run declares its sections without drawing

    return figures.drawable(text, otherwise)


@dataclass(frozen=True)
class Subject(View):
    @property
    def language(self) -> str:
        return language()

    @property
    def steps(self) -> list[int]:
        """The years that a table gives, by their place: the base year, every fifth after it, and the plan's."""
        return sorted({*range(0, self.index, 5 if self.index > 10 else 1), self.index})

    def name(self, area: int | None = None) -> str:
        """The subject's in full, or another area's."""
        results = self.results
        words = results.full_name(self.area, self.language) if area is None else results.name(area, self.language)
        return drawable(words, results.tree.codes[self.area if area is None else area])

    def heading(self, column: str) -> str:
        about = self.results.describe(column)
        unit = say("{label} ({unit})", label="", unit=about.measured_in).strip() if about.measured_in.into() else ""
        return drawable("\n".join(filter(None, [about.title(self.base).into(), unit])))

    def past(self, column: str) -> tuple[Ints, Array]:
        """The counts of the years that a chapter shows."""
        return self.counted(column, PAST_YEARS)

    def cell(self, column: str, index: int, area: int | None = None) -> Number:
        area = self.area if area is None else area
        results = self.results
        return number(results.series(column)[index, area], results.describe(column), results.estimated(column)[area])

    def difference_cell(self, column: str, index: int, area: int | None = None) -> Number:
        area = self.area if area is None else area
        signed = replace(self.results.describe(column), palette="diverging")
        return number(self.difference(column)[index, area], signed, self.results.estimated(column)[area])

    def note(self, columns: Sequence[str], areas: Sequence[int] = ()) -> str:
        return " ".join(self.results.remarks(columns, [self.area, *areas], remedies=False))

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
    ) -> Table:
        """Years down. The first indicator is followed by its range. With a comparison, each year has a row for every
        forecast, and one for the difference."""
        bounds = self.interval(columns[0]) if ranged else None
        ends = [] if bounds is None else [say("80% interval, low"), say("80% interval, high")]
        if self.beside and not any(column in other.indicators for other in self.beside for column in columns):
            return replace(self, beside=()).table(caption, columns, steps, of_schools, ranged)
        names = [drawable(name) for name in self.names]
        others = [[self.other(column, n)[:, self.area] for column in columns] for n in range(len(self.beside))]
        rows: list[list[Cell]] = []

        def add(step: int, name: str, cells: list[Number], interval: list[Number]) -> None:
            year = (school_year if of_schools else dated)(self.base + step)
            low_and_high: Sequence[Cell] = interval if interval else [""] * len(ends)
            rows.append([year, *([name] if self.beside else []), cells[0], *low_and_high, *cells[1:]])

        for step in steps or self.steps:
            for name, other in zip(names[1:], others, strict=True):
                add(step, name, [self._like(column, own[step]) for column, own in zip(columns, other, strict=True)], [])
            interval = [] if bounds is None else [self._like(columns[0], end) for end in bounds[:, step]]
            add(step, names[0], [self.cell(column, step) for column in columns], interval)
            if self.beside:
                add(step, say("Difference"), [self.difference_cell(column, step) for column in columns], [])
        stubs = [say("School year") if of_schools else say("Year"), *([say("Forecast")] if self.beside else [])]
        headings = [*stubs, self.heading(columns[0]), *ends, *map(self.heading, columns[1:])]
        return Table(caption, headings, rows, self.note(columns))

    def _like(self, column: str, value: float) -> Number:
        return number(value, self.results.describe(column), self.results.estimated(column)[self.area])

    def tables(self, caption: str, columns: Sequence[str]) -> Iterator[Table]:
        """As many as it takes to hold them all."""
        for first in range(0, len(columns), MOST_COLUMNS):
            yield self.table(caption, columns[first : first + MOST_COLUMNS])

    def classes_table(self, caption: str, columns: Sequence[str]) -> Iterator[Table]:
        """Of indicators that divide one whole, such as sizes of household, if the results have them. They run down.

        The base year and the plan's year each have a figure and its share. The plan's year has its range too, and the
        difference from any forecast beside it.
        """
        columns = self.has(*columns)
        if not columns:
            return
        steps = sorted({0, self.index})
        wholes = {step: sum(self.series(column)[step] for column in columns) for step in steps}
        ranged = self.interval(columns[0]) is not None
        compared = bool(self.beside) and all(column in self.beside[0].indicators for column in columns)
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
        ends = [say("80% interval, low"), say("80% interval, high")] if ranged else []
        ends += [say("Difference from {name}", name=drawable(self.names[1]))] if compared else []
        headings += [f"{dated(self.year)}\n{heading}" for heading in ends]
        yield Table(caption, headings, rows, self.note(columns))

    def counted_table(self, caption: str, columns: Sequence[str | tuple[str, Indicator, Array]]) -> Iterator[Table]:
        """Of the counted years, if there are two. A column is an indicator, or a heading with its form and figures."""
        years, size = self.past("population")
        known = np.isfinite(size)
        estimated = self.cut
        named = [
            (self.heading(each), self.results.describe(each), self.past(each)[1]) if isinstance(each, str) else each
            for each in columns
        ]
        named = [each for each in named if np.isfinite(each[2][known]).any()]
        if known.sum() < 2 or not named:
            return
        rows: list[list[Cell]] = [
            [dated(years[row]), *(number(values[row], about, estimated) for _, about, values in named)]
            for row in np.flatnonzero(known & np.isfinite([each[2] for each in named]).any(0))
        ]
        note = self.note(["population"]) if estimated else ""
        yield Table(caption, [say("Year"), *(each[0] for each in named)], rows, note)

    def lines_beside(self, column: str) -> list[tuple[str, Ints, Array]]:
        """Each forecast that is set beside this one, with all of its years."""
        lines = []
        for name, other in zip(self.names[1:], self.beside, strict=True):
            if column in other.indicators:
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
            " ".join(results.estimates([column], [self.area])[:1] + results.caveats([column])),
            starts_counted=bool(np.isfinite(counted).any()),
        )

    def sourced(self, block: Block, tables: Iterable[str] = ()) -> Block:
        """With its source line. `tables` are what it rests on, if it has no `caveats` to tell its indicators."""
        return with_source(self.results, block, tables)

    def pyramids(self) -> Plate:
        from twpop.documents.rendering.drawing import HEIGHT, pyramids

        picture = pyramids(self.results.ages[[0, self.index], self.area], [self.base, self.year], self.language)
        return Plate(say("Age pyramid") + self.mark("age_0_14"), picture, HEIGHT, self.note(["age_0_14"]))


Part = Callable[[Subject], Iterator[Block]]
"""A section of the chapter."""
