"""The results of one run. Every table, picture, document and page reads its figures here."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from twpop.core.arrays import Array, Ints, Mask, ratio
from twpop.data.declared import REGISTER_TABLES
from twpop.data.publishers import MINISTRY, REGISTER, Provenance
from twpop.messages import Text, bilingual, by_reader, say, some
from twpop.messages.errors import InputError
from twpop.regions.boundaries import Shapes
from twpop.regions.names import AreaFinder, as_argument, plain
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.estimates import LEGEND, MARK, TOTALS, Basis
from twpop.results.glossary import Glossary, scenario_label
from twpop.results.indicators import Indicator, Shown
from twpop.results.notes import Note, restored
from twpop.results.places import Places, tree_of

ALWAYS = ("areas", "summary", "components", "flows", "network", "milestones", "history")
KEYS = ("year", "area", "name", "level")


@dataclass(frozen=True)
class Results(Places):
    """The tables of a run as arrays by year and area, with what must be said of each figure."""

    tables: Mapping[str, pd.DataFrame]
    ages: Ints
    """Year, area, sex, age."""
    heads: Ints | None
    """Year, area, sex, age group: heads of household."""
    run: dict[str, Any]
    """As run.json has it."""
    glossary: Glossary

    @classmethod
    def of(
        cls,
        tables: Mapping[str, pd.DataFrame],
        ages: Ints,
        heads: Ints | None,
        run: dict[str, Any],
        shapes: Shapes | None,
        glossary: Glossary,
    ) -> "Results":
        """Raises KeyError if a table is missing that every run has."""
        for name in ALWAYS:
            if name not in tables:
                raise KeyError(name)
        return cls(tree_of(tables["areas"]), shapes, run["sample"], tables, ages, heads, run, glossary)

    def outlines(self, areas: Ints) -> np.ndarray:
        """A plan area has its own outline, and not that of the areas that it cuts."""
        found = super().outlines(areas)
        rows = self.tables.get("outlines")
        if rows is not None:
            own = dict(zip(rows["area"], rows["wkt"], strict=True))
            for place, area in enumerate(areas):
                found[place] = (
                    shapely.from_wkt(own[self.tree.codes[area]]) if self.tree.codes[area] in own else found[place]
                )
        return found

    @cached_property
    def finder(self) -> AreaFinder:
        return AreaFinder(self.tree, self.run.get("area"))

    @cached_property
    def focus(self) -> int:
        """The area that the run was made for: the nation, unless one was named."""
        return self.finder.find(self.run["area"]) if self.run.get("area") else 0

    @cached_property
    def in_depth(self) -> Mask:
        """The areas that have all their parts, schools and ranges: those within the linked areas that hold the focus,
        or a part of any group that it overlaps."""
        tree = self.tree
        if not self.focus:
            return np.ones(len(tree), bool)
        groups = np.arange(len(tree) - len(tree.groups), len(tree))
        overlapping = groups[tree.membership[groups] @ tree.inside(self.focus).astype(float) > 0]
        asked = tree.membership[[self.focus, *overlapping]].sum(0) > 0
        linked = np.array([tree.position[code] for code in self.tables["network"]["area"]])
        holders = linked[tree.membership[linked] @ asked.astype(float) > 0]
        return tree.wholly_in(tree.membership[holders].sum(0) > 0)

    def beyond_focus(self, area: int) -> Text | None:
        """What a run for one place lacks of this area, and how to get it. None if it lacks nothing."""
        if self.in_depth[area]:
            return None
        lack = say(
            "These results were run for {focus} alone, so they have no ranges for {area}, and no schools or smaller "
            "areas of other counties.",
            focus=self.named(self.focus),
            area=self.named(area),
        )
        remedy = say("For those, run again with --area {name}.", name=as_argument(self.tree.names[area]))
        if not area:
            remedy = say("For those, run again without --area.")
        return by_reader(say("{first} {second}", first=lack, second=remedy), page=lack, plan=lack)

    def has_ranges(self, area: int) -> bool:
        return "intervals" in self.tables and bool(self.in_depth[area])

    def select(self, level: str | None, areas: list[str]) -> Ints:
        """Where a run for one place has no areas of the level, the refusal says so."""
        super().select(level, [])  # an unknown level is refused as such
        try:
            return super().select(level, areas)
        except InputError:
            lacks = [self.beyond_focus(self.finder.find(area)) for area in areas]
            if any(lacks):
                raise InputError(*filter(None, lacks)) from None
            raise

    def describe(self, column: str) -> Indicator:
        return self.glossary.describe(column)

    def shown_in(self, place: Shown) -> list[str]:
        """The indicators of these results that are declared to appear there."""
        declared = self.glossary.indicators.items()
        return [name for name, about in declared if place & about.shown_in and name in self.indicators]

    def available(self, column: str, area: int) -> str:
        """The column; or the one that stands in for it, in an area that has no such figures."""
        stand_in = self.describe(column).instead_of
        has_figures = column in self.indicators and self.series(column)[:, area].sum() > 0
        return column if has_figures or not stand_in else stand_in

    @cached_property
    def years(self) -> Ints:
        return np.arange(self.run["base_year"], self.run["end_year"] + 1)

    @property
    def has_ages(self) -> bool:
        return bool(self.ages.size)

    @cached_property
    def indicators(self) -> dict[str, str]:
        """The table that holds each indicator with any figures."""
        names = (name for name in ("probabilities", "households", "summary") if name in self.tables)
        found = {
            c: name
            for name in names
            for c, values in self.tables[name].items()
            if c not in KEYS and values.notna().any()
        }
        elsewhere = {name: about.kept_in for name, about in self.glossary.indicators.items() if about.kept_in}
        return {name: table for name, (table, c) in elsewhere.items() if c in self.tables.get(table, ())} | found

    def indicator(self, name: str) -> str:
        """The column that a name means, in either language."""
        declared = self.glossary.indicators
        known: dict[str, tuple[str, ...]] = {column: (column,) for column in declared}
        known |= {plain(label): (name,) for name, about in declared.items() for label in about.label.both().values()}
        in_use: dict[str, tuple[str, ...]] = {}
        for column, about in declared.items():
            in_use |= {word: (column, *in_use.get(word, ())) for word in about.other_names.split()}
        known |= in_use | {plain(column): (column,) for column in self.indicators}
        if columns := known.get(plain(name)) or known.get(plain(name).replace("-", "_")):
            for column in columns:
                if column in self.indicators:
                    return column
            need = (self.has_ages and self.describe(columns[0]).needs) or say("people by sex and age")
            words = say("These results have no '{name}'. Run again with {need}.", name=name, need=need)
            if base := self.run["scenario"].get("base"):
                words = say("{first} Their base year is {year}, so they saw no later count.", first=words, year=base)
            raise InputError(words)
        for names, whereabouts in self.glossary.not_indicators.items():
            if re.search(names, plain(name)):
                raise InputError(whereabouts.filled({"name": name}))
        close = difflib.get_close_matches(plain(name), known, n=1, cutoff=0.6 if name.isascii() else 0.4)
        first_names = (
            next((w for w in about.other_names.split() if not w.isascii()), "") for about in declared.values()
        )
        chinese = list(dict.fromkeys(filter(None, first_names)))
        raise InputError(
            say(
                "Unknown indicator '{name}'. {hint}Choose from {indicators}.",
                name=name,
                hint=say("Did you mean '{close}'? ", close=close[0]) if close else "",
                indicators=some(list(self.indicators)[::-1] if name.isascii() else chinese, 99),
            )
        )

    @cached_property
    def _estimated(self) -> dict[str, Mask]:
        rows = self.tables.get("basis")
        if rows is None:
            return {}
        rows = rows[rows["basis"] == "estimated"]
        every = np.arange(len(self.tree))
        areas = pd.Index(self.tree.codes).get_indexer(rows["area"])
        found = rows.groupby("measure").indices
        return {name: np.isin(every, areas[found.get(name, [])]) for name in self.tables["basis"]["measure"].unique()}

    def estimated(self, column: str) -> Mask:
        """The areas in which an indicator rests on an estimated base."""
        basis = self.describe(column).rests_on
        if basis.stated:
            return np.zeros(len(self.tree), bool)
        if basis.measure in self._estimated:
            return self._estimated[basis.measure]
        return self.cut | basis.never_counted  # all that results without basis.csv can tell

    def mark(self, column: str, area: int) -> str:
        return MARK * bool(self.estimated(column)[area])

    def estimates(self, columns: Sequence[str], areas: Ints | list[int] | slice, remedies: bool = True) -> list[Text]:
        """The meaning of the mark, and perhaps what would remove it, if any of these figures has it."""
        found: dict[str, Basis] = {}
        for column in columns:
            basis = self.describe(column).rests_on
            estimated = self.estimated(column)
            by_cutting = self.cut & (not basis.never_counted)
            if (estimated & by_cutting)[areas].any():
                found[TOTALS.measure] = TOTALS
            if (estimated & ~by_cutting)[areas].any():
                found |= {part.measure: part for part in (basis.parts if basis.parts and not remedies else [basis])}
        return [Text(LEGEND.template, {}), *(basis.explained(remedies) for basis in found.values())] if found else []

    def caveats(self, columns: Sequence[str], ranged: Sequence[str] | None = None) -> list[Text]:
        """That an indicator has no back-test, or what its back-test found against it. `ranged` are those whose
        intervals are shown: by default, all."""
        described = [self.describe(column) for column in columns]
        found = [about.caveat for about in described]
        if self.finder.taiwan:
            with_range = self._ranges.keys() & set(columns if ranged is None else ranged)
            found += [about.range_caveat for about in described if about.name in with_range]
        if untested := [about.label for about in described if not about.rival and not about.caveat]:
            found.append(say("No back-test: {indicators}.", indicators=some(untested, 12)))
        return [Text(words.template, words.values) for words in dict.fromkeys(found) if words]

    def remarks(self, columns: Sequence[str], areas: Ints | list[int], remedies: bool = True) -> list[Text]:
        """All that must stand beside these figures."""
        levels = {"", *(self.tree.levels[area] for area in areas)}
        bearing = [column for column in columns if self.describe(column).caveat_level in levels]
        found = self.estimates(columns, areas, remedies) + self.caveats(bearing)
        for column in columns:
            if partial := [self.named(area) for area in self.summed_in_part(column).tolist() if area in areas]:
                words = say("{indicator} covers only the listed parts of {areas}. The rest were not counted.")
                found.append(words.filled({"indicator": self.describe(column).label, "areas": some(partial)}))
        return found

    def summed_in_part(self, column: str) -> Ints:
        """The areas whose figure leaves out parts that have none."""
        witness = self.describe(column).complete_with
        if not witness or column not in self.indicators:
            return np.empty(0, np.int64)
        complete = np.isfinite(self.series(witness)[0]) if witness in self.indicators else np.False_
        return np.flatnonzero(np.isfinite(self.series(column)[0]) & ~complete)

    @cached_property
    def notes(self) -> list[Note]:
        """What the run assumed, found or set aside."""
        return [restored(stored) for stored in self.run["assumptions"]]

    def forecast_label(self, area: int) -> Text:
        """What the line of an area's future is called."""
        if any(note.kind == "imposed" and note.area == self.tree.codes[area] for note in self.notes):
            return say("Set by the scenario")
        return say("Forecast")

    def meaning(self, name: str) -> Text | None:
        """Says which column answers a name that is not a column's own."""
        about = self.describe(self.indicator(name))
        if plain(name).replace("-", "_") == plain(about.name):
            return None
        said = say("'{name}' is {column}: {label}.", name=name, column=about.name, label=about.label)
        return say("{first} {second}", first=said, second=about.remark) if about.remark else said

    def without_range(self, column: str) -> Text | None:
        """How to get an indicator's range, if the results lack it."""
        if "intervals" not in self.tables:
            return by_reader(
                say("These results have no ranges. To get them, run again with --simulations 1000."),
                page=say("These results have no ranges."),
            )
        if column in self._ranges:
            return None
        return say(
            "No range is computed for {column}. These have one: {others}.",
            column=self.called([column]),
            others=self.called(list(self._ranges), 20),
        )

    def called(self, columns: Sequence[str], limit: int = 6) -> Text:
        """As a printed table heads them: by their labels in Chinese, and by their keys in English."""
        return bilingual(some([self.describe(column).label for column in columns], limit), some(columns, limit))

    def rows_of_year(self, table: str, year: int) -> pd.DataFrame:
        """They are kept, since a document asks a long table for the same few years many times."""
        if (table, year) not in self._by_year:
            rows = self.tables[table]
            self._by_year[table, year] = rows[rows["year"] == year]
        return self._by_year[table, year]

    @cached_property
    def _by_year(self) -> dict[tuple[str, int], pd.DataFrame]:
        return {}

    def series(self, column: str, table: str | None = None) -> Array:
        """Year by area, NaN where there is no figure."""
        name, column = self.describe(column).kept_in or (table or self.indicators[column], column)
        return self._grid(
            self._cells(name), self.tables[name][column].to_numpy(float, na_value=np.nan), len(self.years)
        )

    @cached_property
    def _located(self) -> dict[str, Ints]:
        return {}

    def _cells(self, name: str, years: Ints | None = None) -> Ints:
        """The place of each row of a table in a grid of year by area."""
        if name not in self._located:
            rows = self.tables[name]
            where, codes = pd.factorize(rows["area"])
            areas = np.array([self.tree.position[code] for code in codes], np.int64)[where]
            self._located[name] = (
                np.searchsorted(self.years if years is None else years, rows["year"]) * len(self.tree) + areas
            )
        return self._located[name]

    def _grid(self, cells: Ints, figures: Array, years: int) -> Array:
        values = np.full(years * len(self.tree), np.nan)
        values[cells] = figures
        return values.reshape(years, -1)

    @cached_property
    def _ranges(self) -> dict[str, Ints]:
        """The rows of intervals.csv, by indicator."""
        rows = self.tables.get("intervals")
        if rows is None:
            return {}
        which, names = pd.factorize(rows["indicator"])
        in_order = np.argsort(which.astype(np.int16), kind="stable")  # a third of the time of a groupby
        return dict(zip(names, np.split(in_order, np.bincount(which).cumsum())[:-1], strict=True))

    def fan(self, column: str) -> Array | None:
        """Quantile, year, area."""
        if column not in self._ranges:
            return None
        rows = self.tables["intervals"]
        own = self._ranges[column]
        cells = self._cells("intervals")[own]
        return np.array([self._grid(cells, rows[name].to_numpy()[own], len(self.years)) for name in rows.columns[3:]])

    def fan_of(self, column: str, area: int) -> Array | None:
        """Quantile, year: one area's part of `fan`, from its own rows alone."""
        if column not in self._ranges:
            return None
        rows = self.tables["intervals"]
        own = self._ranges[column]
        years, areas = np.divmod(self._cells("intervals")[own], len(self.tree))
        fan = np.full((len(rows.columns[3:]), len(self.years)), np.nan)
        fan[:, years[areas == area]] = [rows[name].to_numpy()[own[areas == area]] for name in rows.columns[3:]]
        return fan

    def counted(self, column: str) -> tuple[Ints, Array]:
        """The years up to the base year, and what was counted in them by area, since its ground last changed."""
        rows = self.tables["history"]
        years = np.unique(rows["year"].to_numpy())
        figures = rows[column].to_numpy(float) if column in rows else np.full(len(rows), np.nan)
        counts = self._grid(self._cells("history", years), figures, len(years))
        if column == "net_migration":
            change = np.diff(self.counted("population")[1], axis=0, prepend=np.nan)
            change[np.diff(years, prepend=0) > 1] = np.nan
            return years, change - self.counted("births")[1] + self.counted("deaths")[1]
        if quotient := self.describe(column).quotient:
            top, bottom = (self.counted(part)[1] for part in quotient)
            return years, ratio(top, bottom, np.nan).round(2)
        breaks = self.tables.get("breaks")
        if breaks is not None:
            since = np.zeros(len(self.tree), np.int64)
            np.maximum.at(since, [self.tree.position[code] for code in breaks["area"]], breaks["to_year"].to_numpy())
            for group in self.tree.at(GROUP_LEVEL):
                since[group] = since[self.parts(group)].max()
            counts[years[:, None] < since] = np.nan
        return years, counts

    def partners(self, area: int, year: int) -> tuple[Ints, list[tuple[int, int, int]]]:
        """The linked areas that an area lies in; and each other one with the moves to and from it, the most first."""
        tree = self.tree
        flows = self.tables["flows"]
        linked = np.array([tree.position[code] for code in self.tables["network"]["area"]])
        own = linked[tree.membership[linked] @ tree.inside(area).astype(float) > 0]
        flows = flows[flows["year"] == year]
        everywhere = len(own) == len(linked)
        if flows.empty:
            return own, []
        leaving, arriving = (flows[end].isin([tree.codes[each] for each in own]) for end in ("origin", "destination"))
        out = flows[everywhere | (leaving & ~arriving)].groupby("destination")["moves"].sum()
        back = flows[everywhere | (arriving & ~leaving)].groupby("origin")["moves"].sum()
        return own, [(tree.position[code], int(n), int(back[code])) for code, n in out.nlargest(len(out)).items()]

    def year_index(self, year: int) -> int:
        if year not in self.years:
            raise InputError(
                say(
                    "The results run from {years} to {years_2}, so they have no {year}.",
                    years=self.years[0],
                    years_2=self.years[-1],
                    year=year,
                )
            )
        return int(year - self.years[0])

    @property
    def scenario(self) -> Text:
        name = self.run["scenario"]["name"]
        return scenario_label(name)

    @cached_property
    def provenance(self) -> Provenance:
        """A folder's name is no source."""
        data = self.run["data"]
        of_folder = data["sources"] or [data["title"]] * data.get("titled", False)
        return Provenance(data.get("publishers", {}), of_folder, self.finder.taiwan, self.sample)

    def tables_behind(self, columns: Iterable[str]) -> list[str]:
        """The topics' tables that these indicators rest on, beside the register's."""
        return list(dict.fromkeys(table for column in columns for table in self.glossary.sources.get(column, ())))

    def with_register(self, tables: Iterable[str]) -> list[str]:
        """Of the register's tables and these, those that the run had."""
        wanted = {*REGISTER_TABLES, *tables}
        return [table for table in self.run["data"]["years"] if table in wanted]

    def publishers(self, tables: Iterable[str] = ()) -> list[Text]:
        """Those of the register's tables, and then of these."""
        found = [name for table in self.with_register(tables) for name in self.provenance.publishers(table)]
        return list({name.into("zh"): name for name in found}.values())

    def _credit(self, tables: Iterable[str]) -> Text:
        """Fetched figures are credited with their licence."""
        licensed = REGISTER.into("en") in self.run["data"]["sources"]
        names = self.publishers(tables)
        return some([REGISTER if licensed and name is MINISTRY else name for name in names], 9)

    @property
    def credit(self) -> Text:
        """Who published the counts behind all of the indicators."""
        return self._credit(self.tables_behind(self.indicators))

    def source(self, language: str, columns: Iterable[str] | None = None, tables: Iterable[str] = ()) -> str:
        """The line under a picture or a sheet of these indicators and tables, or of all. It gives the last month that
        was counted, if that is after the base year."""
        origin = self.credit if columns is None else self._credit([*self.tables_behind(columns), *tables])
        if self._last_month:
            year, month = self._last_month
            origin = say("{credit}, counted to {year}-{month:02}", credit=origin, year=year, month=month)
        return say(
            "twpop forecast (scenario {scenario}, base year {years}). Data: {origin}",
            scenario=self.scenario,
            years=self.years[0],
            origin=origin,
        ).into(language)

    @cached_property
    def _last_month(self) -> tuple[int, int] | None:
        rows = self.tables.get("latest")
        return None if rows is None else max(zip(rows["year"].tolist(), rows["month"].tolist(), strict=True))
