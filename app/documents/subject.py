"""The place and year that a chapter is about, and its figures as cells, tables and charts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, Ints
from twpop.documents.blocks import Cell, Chart, Number, Table
from twpop.maps.atlas import Atlas
from twpop.maps.estimates import MARK
from twpop.maps.figures import drawable
from twpop.maps.indicators import describe, unit_of
from twpop.messages import say, year_heading, year_zero

PAST_YEARS = 15


def number(value: float, column: str = "population", estimated: bool = False) -> Number:
    """Shown as that indicator is, but without its unit."""
    about, mark = describe(column), MARK * bool(estimated and np.isfinite(value))
    digits = "#,##0" + ("." + "0" * about.decimals) * bool(about.decimals) + f'"{mark}"' * len(mark)
    pattern = f"+{digits};-{digits};{digits}" if about.palette == "diverging" else digits
    return Number(round(float(value), about.decimals), about.shown(value).removesuffix(about.unit) + mark, pattern)


def dated(year: int) -> str:
    return year_heading(year, between=" ")


def school_year(year: int) -> str:
    return say("School year {number}", number=year - year_zero())


@dataclass(frozen=True)
class Subject:
    atlas: Atlas
    area: int
    index: int
    """The place of the plan's year among the forecast's."""
    language: str
    beside: Sequence[Atlas] = ()

    @property
    def base(self) -> int:
        return int(self.atlas.years[0])

    @property
    def year(self) -> int:
        return self.base + self.index

    @property
    def steps(self) -> list[int]:
        """The years that a table gives, by their place: the base year, every fifth after it, and the plan's."""
        return sorted({*range(0, self.index, 5 if self.index > 10 else 1), self.index})

    def name(self, area: int | None = None) -> str:
        """The subject's in full, or another area's."""
        atlas = self.atlas
        words = atlas.full_name(self.area, self.language) if area is None else atlas.name(area, self.language)
        return drawable(words, atlas.tree.codes[self.area if area is None else area])

    def has(self, *columns: str) -> list[str]:
        known = (column for column in columns if column in self.atlas.indicators)
        return [column for column in known if np.isfinite(self.atlas.series(column)[0, self.area])]

    def heading(self, column: str) -> str:
        label, unit = describe(column).name(self.base).into(), unit_of(column)
        return drawable(label + f"\n{say('{label} ({unit})', label='', unit=unit).strip()}" * bool(unit))

    def past(self, column: str) -> tuple[Ints, Array]:
        """The last years up to the base year, with NaN where this was not counted."""
        years, counted = self.atlas.counted(column)
        return years[recent := years >= self.base - PAST_YEARS], counted[recent, self.area]

    def cell(self, column: str, index: int, area: int | None = None) -> Number:
        area = self.area if area is None else area
        return number(self.atlas.series(column)[index, area], column, self.atlas.estimated(column)[area])

    def note(self, columns: Sequence[str], areas: Sequence[int] = ()) -> str:
        return " ".join(self.atlas.estimates(columns, [self.area, *areas]))

    def table(self, caption: str, columns: Sequence[str], steps: Sequence[int] = (), of_schools: bool = False) -> Table:
        """Years down. The first indicator is followed by its range."""
        steps, fan = steps or self.steps, self.atlas.fan(columns[0])
        headings = [say("School year") if of_schools else say("Year"), *map(self.heading, columns)]
        rows: list[list[Cell]] = [
            [(school_year if of_schools else dated)(self.base + step), *(self.cell(c, step) for c in columns)]
            for step in steps
        ]
        if fan is not None:
            headings[2:2] = say("80% interval, low"), say("80% interval, high")
            estimated = self.atlas.estimated(columns[0])[self.area]
            for row, step in zip(rows, steps, strict=True):
                row[2:2] = (number(end, columns[0], estimated) for end in fan[[1, 3], step, self.area])
        return Table(caption, headings, rows, self.note(columns))

    def chart(self, caption: str, column: str, others: Sequence[tuple[str, Ints, Array]] = ()) -> Chart:
        """The counted past, the forecast with its range, and other lines, each with its label and years."""
        atlas, (when, counted) = self.atlas, self.past(column)
        years = np.arange(min(when[np.isfinite(counted)], default=self.base), self.year + 1)

        def on(own: Ints, values: Array) -> Array:
            line = np.full(len(years), np.nan)
            line[np.isin(years, own)] = values[np.isin(own, years)]
            return line

        label = (atlas.scenario.into() if others else atlas.forecast_label(self.area)) + atlas.mark(column, self.area)
        lines = [
            (say("Counted") + MARK * bool(atlas.cut[self.area]), when, counted),
            (label, atlas.years, atlas.series(column)[:, self.area]),
            *others,
        ]
        fan = atlas.fan(column)
        return Chart(
            caption,
            years,
            [(name, on(own, values)) for name, own, values in lines if np.isfinite(values).any()],
            None if fan is None else (on(atlas.years, fan[1, :, self.area]), on(atlas.years, fan[3, :, self.area])),
            " ".join(atlas.estimates([column], [self.area])[:1]),
        )
