"""Total rows: checked against what they total, then removed, so that nobody is counted twice."""

from functools import partial

import numpy as np
import pandas as pd

from twpop.data.reading import cells
from twpop.data.reading.records import NOWHERE, WHOLE, Records
from twpop.messages import say
from twpop.messages.errors import REPORTED, InputError
from twpop.regions.tree import Tree

KEYS = ["year", "month", "area", "origin", "destination", "sex", "first", "last", "size"]


def settle(records: Records, tree: Tree, selective: bool = False) -> pd.DataFrame:
    """The finest records, each once. A `selective` table may give an area beside only some of those inside it."""
    problems: list[str] = []
    kept = []
    for measure, rows in records.table.groupby("measure", sort=False, observed=True):
        rows = _add_parts(rows.drop(columns="measure"), tree, records.source, problems)
        closing, rows = rows[rows["year"] == 0], rows[rows["year"] > 0]
        settle_areas = partial(_settle_areas, selective=selective or measure in ("heads", "members"))
        for step in (_settle_sexes, _settle_ages, settle_areas, _settle_ends):
            rows = step(rows, tree, records.source, problems)
        if measure in ("births", "deaths", "moves"):
            rows = _settle_months(rows, tree, records.source, problems)
        for total in closing.itertuples() if len(closing) else ():
            added = rows["value"][(rows["sex"] == total.sex) | (total.sex == cells.BOTH)].sum()
            if abs(added - total.value) > 1e-6:
                problems.append(_mismatch(records.source, total, say("the rows"), added, tree))
        kept.append(rows.assign(measure=pd.Series(measure, rows.index, records.table["measure"].dtype)))
    if problems:
        raise InputError(*problems)
    return pd.concat(kept, ignore_index=True)


def describe(record: tuple, tree: Tree) -> str:
    """A record's place in words, such as "臺北市 (63000), 2025, male, age 15-19"."""
    fields = record._asdict()  # type: ignore[attr-defined]
    places = [tree.label(tree.codes[fields[key]]) for key in ("area", "origin", "destination") if fields[key] >= 0]
    words = [" to ".join(places), f"{fields['year']}-{fields['month']:02}" if fields["month"] else fields["year"]]
    if fields["sex"] != cells.BOTH:
        words.append(cells.SEXES[fields["sex"]])
    if (fields["first"], fields["last"]) != cells.ALL_AGES:
        words.append(f"age {cells.age_label(fields['first'], fields['last'])}")
    return ", ".join(str(word) for word in words if word) or say("the whole table")


def _add_parts(table: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """Refuse repeated rows, then add up register offices and villages."""
    varying = [key for key in [*KEYS, "part"] if np.ptp(table[key].to_numpy())]
    if (repeated := table.duplicated(varying or KEYS)).any():
        first_row = table.groupby([*KEYS, "part"])["row"].transform("first")
        again = table.assign(first_row=first_row)[repeated].drop_duplicates("row").head(REPORTED)
        raise InputError(
            *(
                say(
                    "{source}, row {row}: {describe} is repeated from row {first_row}. Remove one, or add the column "
                    "that tells them apart.",
                    source=source,
                    row=r.row,
                    describe=describe(r, tree),
                    first_row=r.first_row,
                )
                for r in again.itertuples()
            )
        )
    is_part = table["part"] != 0
    if not is_part.any():
        return table
    parts = table[is_part & (table["area"] != WHOLE)]  # a province's subtotal has no area to be checked against
    added = parts.groupby(KEYS, as_index=False, sort=False).agg(row=("row", "first"), value=("value", "sum"))
    whole = _unmatched(table[~is_part], added, KEYS, say("its parts"), tree, source, problems)
    return pd.concat([added, whole], ignore_index=True)


def _mismatch(source: str, total: tuple, what: str, added: float, tree: Tree) -> str:
    fields = total._asdict()  # type: ignore[attr-defined]
    return say(
        "{source}, row {row}: {what} add to {added:,.0f}, but the stated total for {describe} is {value:,.0f}. "
        "Correct the figure that is wrong, or add the missing row.",
        source=source,
        row=fields["row"],
        what=what,
        added=added,
        describe=describe(total, tree),
        value=fields["value"],
    )


def _unmatched(
    totals: pd.DataFrame, parts: pd.DataFrame, keys: list[str], what: str, tree: Tree, source: str, problems: list[str]
) -> pd.DataFrame:
    """Check the totals that have parts, and return those that have none."""
    added = parts.groupby(keys, as_index=False)["value"].sum().rename(columns={"value": "added"})
    joined = totals.merge(added, on=keys, how="left")
    wrong = joined[(joined["added"] - joined["value"]).abs() > 1e-6].head(REPORTED)
    problems += [_mismatch(source, total, what, total.added, tree) for total in wrong.itertuples()]
    return joined[joined["added"].isna()].drop(columns="added")


def _without(*names: str) -> list[str]:
    return [key for key in KEYS if key not in names]


def _settle_sexes(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    both = rows["sex"] == cells.BOTH
    if both.all() or not both.any():
        return rows
    rest = _unmatched(rows[both], rows[~both], _without("sex"), say("the sexes"), tree, source, problems)
    return pd.concat([rows[~both], rest], ignore_index=True)


def _with_both_sexes(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows that can be matched to a total whether or not it is by sex."""
    return pd.concat([rows, rows[rows["sex"] != cells.BOTH].assign(sex=cells.BOTH)])


def _settle_ages(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """Subtotals such as 0-4 beside single ages, then the total of all ages."""
    spans = np.column_stack(np.divmod(np.unique(rows["first"] * 1000 + rows["last"]), 1000))
    for first, last in sorted(map(tuple, spans), key=lambda span: span[1] - span[0]):
        if np.sum((spans[:, 0] >= first) & (spans[:, 1] <= last)) < 2:
            continue
        total = (rows["first"] == first) & (rows["last"] == last)
        parts = _with_both_sexes(rows[~total & (rows["first"] >= first) & (rows["last"] <= last)])
        rest = _unmatched(rows[total], parts, _without("first", "last"), say("the ages"), tree, source, problems)
        rows = pd.concat([rows[~total], rest], ignore_index=True)
    return rows


def _coarsened(parts: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """Parts, also at all ages and both sexes where a total is given only so."""
    aged = (parts["first"] > 0) | (parts["last"] < cells.OPEN)
    if ((totals["first"] == 0) & (totals["last"] == cells.OPEN)).any():
        parts = pd.concat([parts, parts[aged].assign(first=0, last=cells.OPEN)])
    return _with_both_sexes(parts) if (totals["sex"] == cells.BOTH).any() else parts


def _settle_areas(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str], selective: bool) -> pd.DataFrame:
    present = set(rows["area"].unique()) - {NOWHERE}
    above = {area: tree.lineage(area)[1:] for area in present - {WHOLE}}
    parents = {parent for lineage in above.values() for parent in lineage} & present
    for parent in [*sorted(parents, key=lambda area: -len(above[area])), *(present & {WHOLE})]:
        total = rows["area"] == parent
        inside = rows["area"].isin([area for area, lineage in above.items() if parent in [*lineage, WHOLE]])
        covered = tree.membership[rows["area"][inside].unique()].sum(0) > 0
        if selective and parent != WHOLE and not covered[tree.inside(parent)].all():
            continue
        parts = _coarsened(rows[inside], rows[total])
        rest = _unmatched(rows[total], parts, _without("area"), say("the areas"), tree, source, problems)
        if parent == WHOLE:
            rest = rest.assign(area=0)
        rows = pd.concat([rows[~total], rest], ignore_index=True)
    return rows


def _settle_ends(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """The margins of a table of moves."""
    margin = (rows["origin"] == WHOLE) | (rows["destination"] == WHOLE)
    if margin.any():
        inner = rows[~margin]
        parts = pd.concat([inner.assign(origin=WHOLE), inner.assign(destination=WHOLE)])
        parts = pd.concat([parts, inner.assign(origin=WHOLE, destination=WHOLE)])
        _unmatched(rows[margin], _coarsened(parts, rows[margin]), KEYS, say("the moves"), tree, source, problems)
        return inner
    return rows


def _settle_months(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """A year of events stated beside its months."""
    yearly = rows["month"] == 0
    if yearly.all() or not yearly.any():
        return rows
    rest = _unmatched(rows[yearly], rows[~yearly], _without("month"), say("the months"), tree, source, problems)
    return pd.concat([rows[~yearly], rest], ignore_index=True)
