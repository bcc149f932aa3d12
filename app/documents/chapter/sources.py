"""Who published the figures: one short line under each block, and the tables and years once in the appendix."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from twpop.data.publishers import REGISTER, SAMPLE_SOURCE
from twpop.documents.rendering.blocks import Block, Chart, Plate, Remarks, Table
from twpop.messages import Text, say
from twpop.results.run import Results
from twpop.results.scope import Scope, clauses, listed

SAMPLE = say("the illustrative sample")


def indicators_of(block: Table | Chart | Plate) -> list[str]:
    """Those whose caveats it carries."""
    return [column for caveat in block.caveats if isinstance(caveat, Remarks) for column in caveat.indicators]


def with_source(results: Results, block: Block, tables: Iterable[str] = ()) -> Block:
    """With the publishers of the tables that its indicators rest on. `tables` serve a block that names none."""
    if not isinstance(block, Table | Chart | Plate) or block.source:
        return block
    from twpop.maps.figures import drawable  # matplotlib is slow to import

    columns = indicators_of(block)
    behind = results.tables_behind(columns) if columns else list(tables)
    publishers = [SAMPLE if name is SAMPLE_SOURCE else name for name in results.publishers(behind)]
    words = say("Source: {publishers}; this plan's calculations.", publishers=listed(publishers))
    return replace(block, source=drawable(words), rests_on=tuple(behind))


def footer(results: Results, body: Iterable[Block], language: str) -> str:
    """It credits only the publishers of what the body shows."""
    tables = [table for block in body if isinstance(block, Table | Chart | Plate) for table in block.rests_on]
    return results.source(language, (), tables)


def cited(scope: Scope) -> Iterator[Text]:
    """For each publisher: its tables that the document rests on, with their years."""
    results = scope.results
    data = results.run["data"]
    by_publisher = defaultdict[str, dict[tuple[int, int], list[Text]]](lambda: defaultdict(list))
    for table in results.with_register(scope.tables):
        if years := data["years"].get(table):
            label = results.glossary.tables.get(table, say("Other counts"))
            for publisher in results.provenance.publishers(table):
                by_publisher[publisher.into()][years[0], years[-1]].append(label)
    for name, by_years in by_publisher.items():
        yield clauses(name, [_dated(listed(labels), *years) for years, labels in by_years.items()])
    if results.cut[scope.area] and (of_blocks := results.provenance.by_table.get("blocks")):
        yield clauses(listed(of_blocks), [say("the people of blocks")])
    if REGISTER.into("en") in data["sources"]:
        yield say("The register's figures are used under the Open Government Data License 1.0.")


def _dated(tables: Text, first: int, last: int) -> Text:
    if first == last:
        return say("{tables} ({year})", tables=tables, year=first)
    return say("{tables} ({first}–{last})", tables=tables, first=first, last=last)
