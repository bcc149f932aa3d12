"""The brief: two to four pages on one area or group, to take to a meeting."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twpop.core.arrays import Ints
from twpop.maps.atlas import Atlas
from twpop.maps.charts import LINE_COLOURS, draw_fan, draw_pyramid, over_years
from twpop.maps.colours import classify
from twpop.maps.figures import Picture, drawable, style, usable_language
from twpop.maps.findings import entrants, findings, first_graders, the_old, why_not_official
from twpop.maps.indicators import METHOD_NAMES, describe
from twpop.maps.sheets import Block, Bullets, Grid, Heading, Plate, as_pdf
from twpop.maps.views import picture_of
from twpop.messages import Text, say, some, speaking

OLD = ("age_65_plus", "age_85_plus", "alone_65_plus")
MOST_PARTS, MOST_PARTNERS = 40, 5


def brief_pdf(atlas: Atlas, area: int, language: str) -> bytes:
    language = usable_language(language)
    with speaking(language):
        return _Brief(atlas, area, language).pdf()


class _Brief:
    def __init__(self, atlas: Atlas, area: int, language: str) -> None:
        self.atlas, self.area, self.language = atlas, area, language
        self.first, self.last = (int(year) for year in atlas.years[[0, -1]])
        self.place, self.entrants = self._name(area, full=True), first_graders(atlas, area)
        self.title = say(
            "{area}: population and households, {first}–{last}", area=self.place, first=self.first, last=self.last
        )
        self.blocks: list[Block] = []
        self.add = self.blocks.append

    def pdf(self) -> bytes:
        self._opening()
        self._ages()
        self._movers()
        self._record()
        self._parts()
        self._assumptions()
        source, warning = drawable(self.atlas.source(self.language)), self.atlas.warning(self.language)
        return as_pdf(self.blocks, self.title, source, warning, self.language)

    def _name(self, area: int, full: bool = False) -> str:
        atlas = self.atlas
        return drawable((atlas.full_name if full else atlas.name)(area, self.language), atlas.tree.codes[area])

    def _label(self, column: str) -> str:
        return describe(column).name(self.first).into()

    def _figure(self, column: str, index: int, area: int, ranged: bool = False) -> str:
        about, fan = describe(column), self.atlas.fan(column) if ranged and index else None
        text = about.shown(self.atlas.series(column)[index, area]).into()
        if fan is None:
            return text
        low, high = (about.shown(end).into() for end in fan[[1, 3], index, area])
        return f"{text}\n{low}–{high}" if len(high) < 8 else f"{text}\n{low}–\n{high}"

    def _charts(self, panels: dict[str, Callable[[Axes], None]]) -> None:
        """Side by side."""
        with style():
            figure = Figure(figsize=(9.4, 3.2), layout="constrained")
            for number, (title, draw) in enumerate(panels.items(), start=1):
                draw(axes := figure.add_subplot(1, len(panels), number))
                axes.set_title(title, loc="left", size=11)
                axes.tick_params(labelsize=9)
                axes.legend(fontsize=8)
        self.add(Plate(Picture(figure, " / ".join(panels)), 61))

    def _fan(self, column: str) -> Callable[[Axes], None]:
        return lambda axes: draw_fan(axes, self.atlas, self.area, column, self.language)

    def _opening(self) -> None:
        atlas, area = self.atlas, self.area
        self.add(Heading(self.title, 18))
        self.add(say("Figures are of the registered population on 31 December. All after the base year are modelled."))
        self.add(Heading(say("Main findings")))
        first, *others = findings(atlas, area, atlas.parts(area))
        self.add(
            Bullets([drawable(line.into()) for line in (first, entrants(atlas, area), the_old(atlas, area), *others)])
        )
        counts = [column for column in ("population", "households") if column in atlas.indicators]
        self.add(Heading(say("Population and households"), room=62))
        self._charts({self._label(column): self._fan(column) for column in counts})
        when = sorted({min(ahead, len(atlas.years) - 1) for ahead in (0, 5, 10, 20, len(atlas.years))})
        columns = [
            c for c in (*counts, self.entrants, "entry_12", "entry_15", *OLD, "pct_65_plus") if c in atlas.indicators
        ]
        rows = [[self._label(c), *(self._figure(c, index, area, ranged=True) for index in when)] for c in columns]
        self.add(Grid([["", *(say("{year}", year=atlas.years[index]) for index in when)], *rows], first=1.7, size=7.5))
        lacking = atlas.without_range("population")
        self.add(
            lacking or say("Under each figure is its 80% interval: four times in five, the count should lie in it.")
        )

    def _ages(self) -> None:
        atlas, area = self.atlas, self.area

        def old(axes: Axes) -> None:
            for column, colour in zip(OLD, LINE_COLOURS, strict=False):
                if column in atlas.indicators:
                    axes.plot(atlas.years, atlas.series(column)[:, area], color=colour, lw=2, label=self._label(column))
                    if (fan := atlas.fan(column)) is not None:
                        axes.fill_between(atlas.years, *fan[[1, 3], :, area], color=colour, alpha=0.2, linewidth=0)
            axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
            over_years(axes)

        def pyramid(year: int) -> Callable[[Axes], None]:
            def draw(axes: Axes) -> None:
                draw_pyramid(axes, atlas, area, year, self.language, width=5)
                reach = 1.35 * max(
                    np.add.reduceat(atlas.ages[[0, -1], area], range(0, atlas.ages.shape[-1], 5), -1).max(), 1
                )
                axes.set_xlim(-reach, reach)

            return draw

        self.add(Heading(say("School entrants and the old"), room=62))
        self._charts(
            {self._label(self.entrants): self._fan(self.entrants), say("The old, and those living alone"): old}
        )
        self.add(Heading(say("Age pyramid"), room=62))
        self._charts({say("{year}", year=year): pyramid(year) for year in (self.first, self.last)})

    def _movers(self) -> None:
        """Moves are forecast between the linked areas, so a smaller area is given those of its county."""
        atlas, tree = self.atlas, self.atlas.tree
        own, partners = atlas.partners(self.area, self.first + 1)
        if not partners:
            return
        self.add(Heading(say("Where its movers go, in {year}", year=self.first + 1), room=35))
        rows = [
            [self._name(other), f"{out:,}", f"{back:,}", describe("net_migration").shown(back - out)]
            for other, out, back in partners[:MOST_PARTNERS]
        ]
        self.add(Grid([["", say("Moves to there"), say("Moves from there"), say("Arrivals less departures")], *rows]))
        notes = [say("The data hold no moves: these flows are estimated by a gravity model.")] * atlas.record[
            "flows_estimated"
        ]
        if (tree.membership[own].sum(0) != tree.membership[[self.area]].toarray()[0]).any():
            notes.append(
                say(
                    "Moves are forecast between counties, so these are of all {areas}. Net migration of {place} itself "
                    "is {net}.",
                    areas=some([self._name(area) for area in own]),
                    place=self.place,
                    net=self._figure("net_migration", 1, self.area),
                )
            )
        for note in notes:
            self.add(note)

    def _record(self) -> None:
        atlas, record = self.atlas, self.atlas.tables.get("record")
        self.add(Heading(say("How the forecast did here in a back-test")))
        if record is None:
            return self.add(say("To see how this model did in the past, run again with --backtest."))
        rows = record[record["area"] == atlas.tree.codes[self.area]]
        if rows.empty:
            return self.add(say("This area could not be back-tested: its counts are too few, or its ground changed."))
        methods, lines = rows["method"].unique().tolist(), []
        for measure, own in rows.groupby("measure", sort=False):
            errors = own.set_index("method")["error_pct"].reindex(methods)
            counts = [f"{own[column].iloc[0]:,.0f}" for column in ("counted", "forecast")]
            lines.append([self._label(measure), *counts, *(describe("change_pct").shown(error) for error in errors)])
        headings = [say("Error: {method}", method=METHOD_NAMES[method]) for method in methods]
        self.add(Grid([["", say("Counted"), say("Forecast"), *headings], *lines], first=0.8))
        return self.add(
            say(
                "{year}, forecast from the data of {base} and before. One test is slight evidence, and the model's "
                "settings were chosen on Taiwan's counts to 2025.",
                year=rows["year"].iloc[0],
                base=rows["base"].iloc[0],
            )
        )

    def _parts(self) -> None:
        """An area with no parts is shown among its neighbours."""
        atlas, parts = self.atlas, self.atlas.parts(self.area)
        heading: Text = say("Its parts")
        if len(parts) < 2 and len(above := atlas.tree.lineage(int(parts[0]) if len(parts) else self.area)[1:2]):
            parts, heading = atlas.parts(above[0]), say("Among the parts of {area}", area=self._name(above[0]))
        if len(parts) < 2:
            return
        size = atlas.series("population")[0]
        listed: Ints = parts[np.argsort(-np.where(parts == self.area, np.inf, size[parts]), kind="stable")][:MOST_PARTS]
        if atlas.shapes and any(atlas.outlines(parts)):
            height = 165 if len(parts) < 19 else 185
            self.add(Heading(heading, room=height))
            values, title = atlas.series("change_pct")[-1, parts], f"{self._label('change_pct')} · {self.last}"
            about, classes = describe("change_pct"), classify(values, "diverging")
            self.add(Plate(picture_of(atlas, parts, {"": values}, classes, about, title, "", self.language), height))
        else:
            self.add(Heading(heading))
        school = min(10, len(atlas.years) - 1)
        wanted = [
            ("population", 0),
            ("population", -1),
            ("change_pct", -1),
            (self.entrants, 0),
            (self.entrants, school),
        ]
        wanted += [("pct_65_plus", -1), *([("households", -1)] if "households" in atlas.indicators else [])]
        headings = [f"{self._label(column)}\n{atlas.years[index]}" for column, index in wanted]
        rows = [[self._name(part), *(self._figure(column, index, part) for column, index in wanted)] for part in listed]
        self.add(Grid([["", *headings], *rows], first=1.5, size=7))
        if len(parts) > len(listed):
            self.add(
                say(
                    "The {shown} largest of {count}. `twpop table` gives them all.", shown=len(listed), count=len(parts)
                )
            )
        tree = atlas.tree
        if self.area >= (first_group := len(tree) - len(tree.groups)) and min(tree.shares[self.area - first_group]) < 1:
            self.add(say("Parts are shown whole here, though the group has only a share of some of them."))

    def _assumptions(self) -> None:
        notes = [note[self.language] for note in self.atlas.record["assumptions"]]
        notes += [why.into()] if (why := why_not_official(self.atlas)) else []
        self.add(Heading(say("Assumptions"), room=60))
        self.add(Bullets([drawable(note[:400]) for note in notes], 7.5, say("report.html lists the rest.")))
