"""How records become the rows of a declared table."""

import numpy as np
import pandas as pd

from twpop.data.declared import TABLES, TOTALS_TABLES, table_file, topics_rate
from twpop.data.declaring import Classes, Table
from twpop.data.reading import cells
from twpop.data.reading.context import OnlyAPart
from twpop.data.reading.places import NOWHERE
from twpop.data.reading.rates import rates_in_parts
from twpop.data.reading.records import PARTNERS
from twpop.data.reading.totals import as_numbers, describe
from twpop.data.reading.type_names import UNKNOWN
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.tree import Tree

MONTH_NAMES = (
    say("January"),
    say("February"),
    say("March"),
    say("April"),
    say("May"),
    say("June"),
    say("July"),
    say("August"),
    say("September"),
    say("October"),
    say("November"),
    say("December"),
)


def to_table(name: str, records: pd.DataFrame, tree: Tree, source: str) -> pd.DataFrame:
    """Settled records as the rows of one table. A figure that the records lack is NaN."""
    table = TABLES[name]
    if name in TOTALS_TABLES:
        people = records["measure"] == "population"
        measure = np.where(people & _given(records, "sex"), np.array(cells.SEXES)[records["sex"]], records["measure"])
        records = records.assign(measure=measure, sex=cells.BOTH)
    if name == "totals_monthly" and not records["month"].all():
        row = records["row"][records["month"] == 0].iloc[0]
        raise InputError(
            say("{source}, row {row}: the month is missing. Write it like 2026-05.", source=source, row=row)
        )
    if table.any_day:
        records = records[records["month"] == records.groupby("year")["month"].transform("max")].assign(month=0)
    if table.prepare:
        records = table.prepare(records, source)
    wanted = records["measure"].isin(table.figures + table.extras)
    if not wanted.all():
        records = records[wanted]
    if records.empty:
        raise InputError(
            say(
                "{source}: the column '{figures}' is missing. It needs {columns_of}.",
                source=source,
                figures=table.figures[0],
                columns_of=columns_of(name),
            )
        )
    records = _whole_years(records, table, source, tree) if "year" in table.dimensions else records
    keys = [key for key in table.dimensions if key not in table.optional or _given(records, key).any()]
    require_columns(name, records, source)
    for key in _needed(name, keys):
        _require(records, key, source, tree)
    if table.classes:
        records = _checked_types(name, table.classes, records, tree, source)
    if name == "moves":
        records = records[records["origin"] != records["destination"]]
    if name == "migration":
        records = records[records["area"] != records["partner"]]
    packed = {"month": records["year"] * 1000 + records["month"], "age": records["first"] * 1000 + records["last"]}
    numbers = {key: as_numbers(packed.get(key, records.get(key))) for key in keys}
    ranks = [pd.factorize(values, sort=True)[0] for values in numbers.values()]
    _, first, row = np.unique(
        np.ravel_multi_index(ranks, [rank.max(initial=0) + 1 for rank in ranks]), return_index=True, return_inverse=True
    )
    columns = {
        key: values[first].astype(np.int64)
        if key in ("year", "size", "grade", "school", "type")
        else _labels(key, values[first], tree)
        for key, values in numbers.items()
    }
    for key in {"school", "type"} & set(columns):
        columns[key] = records[key].iloc[first].astype("str").reset_index(drop=True)
    for figure in (*table.figures, *(extra for extra in table.extras if (records["measure"] == extra).any())):
        given = (records["measure"] == figure).to_numpy()
        sums, counts = (
            np.bincount(row[given], weights, len(first)) for weights in (records["value"].to_numpy()[given], None)
        )
        if topics_rate(figure) and (counts > 1).any():
            raise rates_in_parts(source, table.dimensions)
        columns[figure] = np.where(counts > 0, sums, np.nan)
    return pd.DataFrame(columns)


def _checked_types(name: str, classes: Classes, records: pd.DataFrame, tree: Tree, source: str) -> pd.DataFrame:
    """The records with those of unknown type in the remainder. No area may list types that overlap."""
    for key in ("sex", "age", "size", "grade"):
        if key not in TABLES[name].dimensions and _given(records, key).any():
            raise InputError(
                say(
                    "{source} is also by {key}, which {table} is not. Give only {columns_of}.",
                    source=source,
                    key=key,
                    table=table_file(name),
                    columns_of=columns_of(name),
                )
            )
    for wider, narrower in classes.overlapping:
        has_wider = (records["type"] == wider).groupby([records["year"], records["area"]]).transform("any")
        for record in records[has_wider & (records["type"] == narrower)].head(1).itertuples():
            raise InputError(
                say(
                    "{source}, row {row}: {describe} is a part of {wider}, which that area also lists. Keep one.",
                    source=source,
                    row=record.row,
                    describe=describe(record, tree),
                    wider=wider,
                )
            )
    return records.assign(type=records["type"].mask(records["type"] == UNKNOWN, classes.names[-1]))


def columns_of(name: str) -> str:
    table = TABLES[name]
    return ", ".join(column for column in (*table.dimensions, *table.figures) if column not in table.optional)


def figures_of(name: str, *tables: pd.DataFrame) -> list[str]:
    return [*TABLES[name].figures, *(extra for extra in TABLES[name].extras if any(extra in rows for rows in tables))]


def keys_of(rows: pd.DataFrame, name: str) -> list[str]:
    return [key for key in TABLES[name].dimensions if key in rows]


def age_spans(ages: pd.Series) -> np.ndarray:
    """First and last age of each label, row by two."""
    where, distinct = pd.factorize(ages)
    return np.array([cells.age(label) for label in distinct], dtype=np.int64).reshape(-1, 2)[where]


def in_order(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Rows sorted by key, with men first, ages rising, and types as they are declared."""
    classes = TABLES[name].classes

    def rank(column: pd.Series) -> pd.Series:
        if column.name == "age":
            return pd.Series(age_spans(column)[:, 0])
        if column.name == "type" and classes:
            return column.map(classes.names.index)
        return column != "male" if column.name == "sex" else column

    return rows.sort_values(keys_of(rows, name), key=rank, ignore_index=True)


def _labels(key: str, numbers: np.ndarray, tree: Tree) -> pd.Series:
    def label(number: int) -> str:
        if key == "partner" and number < 0:
            return next(name for name, code in PARTNERS.items() if code == number)
        major, minor = divmod(number, 1000)
        if key == "month":
            return f"{major}-{minor:02}" if minor else str(major)
        return (
            cells.age_label(major, minor)
            if key == "age"
            else cells.SEXES[number]
            if key == "sex"
            else tree.codes[number]
        )

    where, distinct = pd.factorize(numbers)
    return pd.Series([label(int(number)) for number in distinct], dtype="str").take(where).reset_index(drop=True)


def _given(records: pd.DataFrame, key: str) -> pd.Series:
    if key == "age":
        return (records["first"] > 0) | (records["last"] < cells.OPEN)
    return records[key] != {"sex": cells.BOTH, "size": 0, "grade": 0, "school": "", "type": ""}.get(key, NOWHERE)


def _needed(name: str, keys: list[str]) -> list[str]:
    """The keys that may not be given only as a total."""
    return [key for key in keys if key not in ("year", "month", "school", TABLES[name].may_total)]


def require_columns(name: str, records: pd.DataFrame, source: str) -> None:
    for key in _needed(name, [key for key in TABLES[name].dimensions if key not in TABLES[name].optional]):
        if not _given(records, key).any():
            raise InputError(
                say(
                    "{source}: the column '{key}' is missing from the headings. It needs {columns_of}.",
                    source=source,
                    key=key,
                    columns_of=columns_of(name),
                )
            )


def _require(records: pd.DataFrame, key: str, source: str, tree: Tree) -> None:
    given = _given(records, key)
    if given.all():
        return
    record = next(records[~given].itertuples())
    raise InputError(
        say(
            "{source}, row {row}: {describe} is given only as a total. Give its rows by {key}.",
            source=source,
            row=record.row,
            describe=describe(record, tree),
            key=key,
        )
    )


def _whole_years(records: pd.DataFrame, table: Table, source: str, tree: Tree) -> pd.DataFrame:
    """Counts must be December's, and events must cover the year."""
    monthly = records.loc[records["month"] > 0, ["row", "year", "month"]]
    for year, months in monthly.groupby("year")["month"].unique().items():
        if sorted(months) != [12] if table.stock else len(months) < 12:
            row = monthly["row"][(monthly["year"] == year) & (monthly["month"] == min(months))].iloc[0]
            named = [f"{year}-{month:02} ({MONTH_NAMES[month - 1]})" for month in sorted(months)]
            wanted = say("the count of 31 December") if table.stock else say("all twelve months")
            raise (InputError if table.stock else OnlyAPart)(
                say(
                    "{source}, row {row}: the figures are of {months}. Give {wanted}.",
                    source=source,
                    row=row,
                    months=some(named, 3),
                    wanted=wanted,
                )
            )
    if table.stock and 0 < len(monthly) < len(records):
        same = records[["measure", "year", "area", "sex", "first", "last", "size", "type"]]
        for record in (
            records[
                records["month"].groupby([same[key] for key in same], observed=True).transform("min") < records["month"]
            ]
            .head(1)
            .itertuples()
        ):
            raise InputError(
                say(
                    "{source}, row {row}: {describe} is repeated. Remove one of them.",
                    source=source,
                    row=record.row,
                    describe=describe(record, tree),
                )
            )
    return records


def holders(rows: pd.DataFrame, period: str, tree: Tree) -> pd.Series:
    """For each row, the nearest area above it that has rows of the same period, or "" if there is none."""
    (when, periods) = pd.factorize(rows[period])
    (place, codes) = pd.factorize(rows["area"])
    area = np.array([tree.position[code] for code in codes.tolist()], np.int64)[place]
    above = tree.above(when, area, len(periods))
    return pd.Series(pd.array([*tree.codes, ""], "str").take(above), rows.index)
