"""What a data folder holds, what will be assumed for want of it, and what looks wrong."""

from dataclasses import dataclass, field

import pandas as pd

from twpop.data.blocks import LABEL, blocks_file, blocks_in
from twpop.data.checklist import HEADING, Wanted, as_lines, checklist
from twpop.data.declared import TABLES, table_file
from twpop.data.doubts import Doubts
from twpop.data.folder import Dataset
from twpop.data.odd_months import odd_lines
from twpop.data.publishers import named
from twpop.messages import by_reader, say, some, verbatim
from twpop.messages.errors import InputError, first_few
from twpop.messages.terms import BOUNDARY_FILE
from twpop.regions.levels import level_word
from twpop.regions.taiwan import is_taiwan
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class Review:
    holds: list[str]
    assumed: list[str]
    warnings: list[str]
    problems: list[str]
    """Each of these stops a forecast."""
    checklist: list[Wanted] = field(default_factory=list)
    """What is lacking that only a browser can download."""

    def __str__(self) -> str:
        sections = {
            say("Holds"): self.holds,
            say("Missing, and what is assumed"): self.assumed,
            HEADING.into(): as_lines(self.checklist),
            say("Looks wrong"): self.warnings,
            say("Problems"): self.problems,
        }
        return "\n".join(
            f"{heading}:\n" + "".join(f"  {line}\n" for line in lines) for heading, lines in sections.items() if lines
        ).rstrip()


def review(data: Dataset, problems: list[str]) -> Review:
    tree = data.tree
    holds = [
        f"{data.title}{say(' (illustrative sample)') * data.sample}: "
        + ", ".join(f"{len(tree.at(level))} {level_word(level)}" for level in tree.level_names)
    ]
    for name, rows in data.tables.items():
        held = say(
            "{table}: {span}; {count:,} rows", span=_span(data.years(name)), count=len(rows), table=table_file(name)
        )
        if data.sample:
            held = say("{held}; invented", held=held) if TABLES[name].agency else say("{held}; modelled", held=held)
        if sources := [named(publisher) for publisher in data._publishers.get(name, ())]:
            held = say("{held}; source: {sources}", held=held, sources=some(sources))
        holds.append(held)
        if name in ("population", "totals", "vital") and len(by_level := _years_by_level(rows, tree)) > 1:
            holds += [f"  {level_word(level)}: {_span(when)}" for level, when in by_level.items()]
    present = {name.lower().replace(".parquet", ".csv") for name in data.checksums}
    declared = {name: table.if_absent for name, table in TABLES.items() if table.if_absent}
    if not {"population.csv", "totals.csv"} & present:  # each stands in for the other, and a problem says so
        del declared["population"], declared["totals"]
    assumed: list[str] = [
        say("{table}: {instead}.", instead=instead, table=table_file(name))
        for name, instead in declared.items()
        if f"{name}.csv" not in present and not (name == "moves" and "migration" in data.tables)
    ]
    if "areas.csv" not in present:
        assumed.append(
            by_reader(
                say("areas.csv: Taiwan's built-in areas are used."), page=say("Taiwan's built-in areas are used.")
            )
        )
    if "boundaries.geojson" not in present:
        assumed.append(
            say("{boundaries}: the built-in boundaries are used.", boundaries=BOUNDARY_FILE)
            if is_taiwan(tree)
            else say("{boundaries}: there are charts but no maps.", boundaries=BOUNDARY_FILE)
        )
    doubts = Doubts(data)
    aside = [say("{figure} A run sets it aside.", figure=line) for line in doubts.set_aside()[1]]
    warnings = [*first_few(aside), *doubts.disagreements(), *_newest_first([*doubts.oddities(), *odd_lines(data)])]
    try:
        of_blocks, wanting = _about_blocks(data)
    except InputError as error:
        return Review(holds + list(data.notes), assumed, warnings, [*problems, *error.problems], checklist(data))
    return Review(holds + of_blocks + list(data.notes), assumed + wanting, warnings, problems, checklist(data))


def _newest_first(lines: list[str]) -> list[str]:
    """A forecast rests most on the latest counts. Lines of no one year come last."""

    def date(line: str) -> tuple[int, int]:
        values = getattr(line, "values", {})
        return values.get("year", 0), values.get("month", 12)

    return sorted(lines, key=date, reverse=True)


def _about_blocks(data: Dataset) -> tuple[list[str], list[str]]:
    """What is held, and what is assumed for want of more."""
    path = blocks_file(data)
    rows = blocks_in(data)
    name = by_reader(verbatim(path.name if path else "blocks.csv"), page=LABEL)
    if rows is None:
        return [], [say("{table}: an outline's people are a rough estimate.", table=name)]
    years = sorted(rows["year"].unique().tolist())
    held: list[str] = [say("{table}: {span}; {count:,} rows", span=_span(years), count=len(rows), table=name)]
    tree = data.tree
    if (rows["area"] == "").mean() > 0.5:
        return held, []
    covered = tree.enclosing([tree.position[code] for code in rows["area"].unique() if code], "county")
    lacking = [tree.names[county] for county in tree.at("county") if county not in covered]
    words = say("{table}: none in {areas}, so an outline's people there are a rough estimate.")
    return held, [words.filled({"table": name, "areas": some(lacking)})] if lacking else []


def _span(years: list[int]) -> str:
    return f"{years[0]}-{years[-1]}" if len(years) == years[-1] - years[0] + 1 > 2 else some(years, 20)


def _years_by_level(rows: pd.DataFrame, tree: Tree) -> dict[str, list[int]]:
    present = rows[["year", "area"]].drop_duplicates()
    levels = present["area"].map(dict(zip(tree.codes, tree.levels, strict=True))).fillna(tree.levels[-1])
    years = present.groupby(levels)["year"].unique()
    return {level: sorted(years[level].tolist()) for level in tree.level_names if level in years}
