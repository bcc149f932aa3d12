"""Total rows: checked against what they total, then removed, so that nobody is counted twice."""

from functools import partial

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints, Mask
from twpop.data.declared import owned, topics_rate
from twpop.data.declaring import CountFigure
from twpop.data.reading import cells
from twpop.data.reading.body import rounding_of
from twpop.data.reading.places import NOWHERE, PIECE, SHARE, WHOLE, WHOLE_AREA, row_ids
from twpop.data.reading.rates import finest_rates
from twpop.data.reading.records import UNSTATED, Records
from twpop.messages import by_reader, say
from twpop.messages.errors import REPORTED, InputError, settled_by
from twpop.messages.records import Record
from twpop.messages.terms import column_word
from twpop.regions.taiwan import is_village
from twpop.regions.tree import Tree

KEYS = [
    *("year", "month", "area", "origin", "destination"),
    *("sex", "first", "last", "size", "partner", "grade", "school", "type"),
]


EVENTS = ("births", "deaths", "moves", "arrivals", "departures")


def settle(records: Records, selective: bool = False) -> pd.DataFrame:
    """The finest records, each once. A `selective` table may give an area beside only some of those inside it."""
    problems: list[str] = []
    tree = records.tree
    source = records.source
    table = records.table
    if records.recipe.unit:
        table = table.assign(rounding=rounding_of(table["value"].to_numpy(), records.recipe.unit))
    kept = []
    for measure in table["measure"].unique():
        rows = table if len(table["measure"].cat.categories) == 1 else table[table["measure"] == measure]
        rows = _add_parts(rows.drop(columns="measure"), tree, source, problems)
        if topics_rate(measure):
            rows = finest_rates(rows, owned()[measure].table.dimensions, tree, source, records.notes)
        else:
            rows = _finest_counts(rows, measure, selective, tree, source, problems)
        code = table["measure"].cat.categories.get_loc(measure)
        kept.append(
            rows.assign(measure=pd.Categorical.from_codes(np.full(len(rows), code), dtype=table["measure"].dtype))
        )
    settled = pd.concat(kept, ignore_index=True).drop(columns="rounding", errors="ignore")
    problems += [
        say(
            "{source}: {label} is only a part of today's {area}. Add the row of the other part for {year}, or give "
            "townships.",
            source=source,
            label=label,
            area=tree.label(tree.codes[area]),
            year=year or int(settled["year"].min()),
        )
        for year, area, label in sorted(records.lone_halves)
        if (
            (settled[["area", "origin", "destination"]] == area).any(axis=1) & ((settled["year"] == year) | (year == 0))
        ).any()
    ]
    if problems:
        raise InputError(*problems)
    return settled


def _finest_counts(
    rows: pd.DataFrame, measure: str, selective: bool, tree: Tree, source: str, problems: list[str]
) -> pd.DataFrame:
    own = owned().get(measure)
    in_part = own is not None and isinstance(own.measure, CountFigure) and own.measure.in_part
    over_a_period = own is not None and not own.table.stock and not own.table.any_day
    closing = rows[rows["year"] == 0]
    rows = (rows[rows["year"] > 0] if len(closing) else rows).reset_index(drop=True)
    by_type = as_numbers(rows["type"]).any()
    settle_areas = _settle_areas_by_type if by_type else partial(_settle_areas, selective=selective or in_part)
    for step in (_settle_classes, _settle_ages, settle_areas, _settle_ends):
        rows = step(rows, tree, source, problems)
    if measure in EVENTS or over_a_period:
        rows = _settle_months(rows, tree, source, problems)
    for total in closing.itertuples() if len(closing) else ():
        added = rows["value"][(rows["sex"] == total.sex) | (total.sex == cells.BOTH)].sum()
        if abs(added - total.value) > 1e-6 + (len(rows) + 1) * getattr(total, "rounding", 0):
            problems.append(_mismatch(source, total, say("the rows"), added, tree))
    return rows


def describe(record: tuple, tree: Tree) -> str:
    """A record's place in words, such as "臺北市 (63000), 2025, male, age 15-19"."""
    fields = record._asdict()  # type: ignore[attr-defined]
    places = [tree.label(tree.codes[fields[key]]) for key in ("area", "origin", "destination") if fields[key] >= 0]
    words = [say(" to ").join(places), f"{fields['year']}-{fields['month']:02}" if fields["month"] else fields["year"]]
    if fields["sex"] != cells.BOTH:
        words.append(column_word(cells.SEXES[fields["sex"]]))
    if (fields["first"], fields["last"]) != cells.ALL_AGES:
        words.append(say("age {age}", age=cells.age_label(fields["first"], fields["last"])))
    words.append(fields["type"])
    return ", ".join(str(word) for word in words if word) or say("the whole table")


def _add_parts(table: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """Refuse repeated rows, and check any total that is stated beside its shares or pieces."""
    ids = row_ids([as_numbers(table[key]) for key in (*KEYS, "part")])
    if ids.max() + 1 < len(ids):
        repeated = pd.Series(ids).duplicated().to_numpy()
        first_row = table.groupby(ids)["row"].transform("first")
        again = table.assign(first_row=first_row)[repeated].drop_duplicates("row").head(REPORTED)
        raise InputError(*(_repeated(r.row, r.first_row, describe(r, tree), source) for r in again.itertuples()))
    if not table["part"].any():
        return table
    table = table[(table["part"] == WHOLE_AREA) | (table["area"] != WHOLE)]  # a province's subtotal has no area
    finer = table[table["part"] == PIECE]
    for part in (SHARE, WHOLE_AREA):
        rest = _unmatched(table[table["part"] == part], finer, KEYS, say("its parts"), tree, source, problems)
        finer = pd.concat([finer, rest], ignore_index=True)
    return finer


def _repeated(row: int, first_row: int, what: str, source: str) -> Record:
    command = say(
        "{source}, row {row}: {describe} is repeated from row {first_row}. Remove one, or add the column that tells "
        "them apart. An import can also take --leave-out or --repeats.",
        source=source,
        row=row,
        describe=what,
        first_row=first_row,
    )
    page = say(
        "{source}, row {row}: {describe} is repeated from row {first_row}. Remove one, or add the column that tells "
        "them apart."
    )
    return settled_by(by_reader(command, page=page), ("--repeats", "WAY"))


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
    if totals.empty or parts.empty:
        return totals
    both = row_ids([np.concatenate([as_numbers(totals[key]), as_numbers(parts[key])]) for key in keys])
    own, theirs = both[: len(totals)], both[len(totals) :]
    added, count = (np.bincount(theirs, weights, len(both))[own] for weights in (parts["value"].to_numpy(), None))
    allowed = 1e-6 + (count + 1) * np.asarray(totals.get("rounding", 0))
    wrong = totals.assign(added=added)[(count > 0) & (np.abs(added - totals["value"].to_numpy()) > allowed)]
    problems += [_mismatch(source, total, what, total.added, tree) for total in wrong.head(REPORTED).itertuples()]
    return totals[count == 0]


def _without(*names: str) -> list[str]:
    return [key for key in KEYS if key not in names]


def _settle_classes(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """Rows for both sexes, or for all sizes, grades, partners or types."""
    for key in ("sex", "size", "grade", "partner", "type"):
        whole = as_numbers(rows[key]) == UNSTATED[key]
        if whole.any() and not whole.all():
            what = say("the sexes") if key == "sex" else say("its parts")
            rest = _unmatched(rows[whole], rows[~whole], _without(key), what, tree, source, problems)
            rows = pd.concat([rows[~whole], rest], ignore_index=True)
    return rows


def _with_both_sexes(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows that can be matched to a total whether or not it is by sex."""
    return pd.concat([rows, rows[rows["sex"] != cells.BOTH].assign(sex=cells.BOTH)])


def _settle_ages(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """Subtotals such as 0-4 beside single ages, then the total of all ages."""
    spans = np.column_stack(np.divmod(pd.unique(rows["first"] * 1000 + rows["last"]), 1000))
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
    if (totals["school"] == "").any() and (parts["school"] != "").any():
        own = parts.groupby(["year", "area"])["school"].transform(lambda school: (school == "").any()).astype(bool)
        parts = pd.concat(
            [parts, parts[~own].assign(school=pd.Categorical([""] * (~own).sum(), dtype=parts["school"].dtype))]
        )
    return _with_both_sexes(parts) if (totals["sex"] == cells.BOTH).any() else parts


def _settle_areas(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str], selective: bool) -> pd.DataFrame:
    """An area's rows go where those of the same period inside it agree with them."""
    present = [area for area in rows["area"].unique().tolist() if area != NOWHERE]
    above = {area: tree.lineage(area)[1:] for area in present if area != WHOLE}
    parents = {parent for lineage in above.values() for parent in lineage} & set(present)
    for depth in sorted({len(above[parent]) for parent in parents}, reverse=True):
        holder = np.full(len(tree) + 2, NOWHERE)
        for area, lineage in above.items():
            holder[area] = lineage[-depth - 1] if len(lineage) > depth else NOWHERE
        area = rows["area"].to_numpy()
        total = np.isin(area, [parent for parent in parents if len(above[parent]) == depth])
        when = rows["year"].to_numpy() * len(holder)
        inside = _outermost(rows[np.isin(when + holder[area], (when + area)[total]) & (holder[area] >= 0)], tree)
        totals = rows[total]
        checked = totals[_covered(totals, inside, holder, tree)] if selective else totals
        parts = _coarsened(inside.assign(area=holder[inside["area"]]), checked)
        rest = _unmatched(checked, parts, KEYS, say("the areas"), tree, source, problems)
        # Villages come and go, so only the township's own row says that none is missing.
        of_villages = totals["area"].isin([p for p in parents if is_village(tree, tree.children[p][0])])
        gone = totals.index[totals.index.isin(checked.index) & ~totals.index.isin(rest.index) & ~of_villages]
        rows = rows.drop(gone).reset_index(drop=True) if len(gone) else rows
    if WHOLE in present:
        total = rows["area"] == WHOLE
        parts = _coarsened(_outermost(rows[rows["area"] >= 0], tree), rows[total])
        rest = _unmatched(rows[total], parts, _without("area"), say("the areas"), tree, source, problems)
        rows = pd.concat([rows[~total], rest.assign(area=0)], ignore_index=True)
    return rows


def _settle_areas_by_type(rows: pd.DataFrame, tree: Tree, source: str, problems: list[str]) -> pd.DataFrame:
    """Every area keeps its rows, since it may list other types than the areas inside it.

    A type is checked where all of those list it. The remainder means the same only where all list the same types.
    """
    is_total = rows["type"] == ""
    typed = rows[~is_total]
    remainder = rows["type"].cat.categories[-2:]  # with those of unknown type
    kept = []
    for _, of_year in typed.groupby("year"):
        same_types = of_year.groupby("area")["type"].nunique().min() == of_year["type"].nunique()
        comparable = of_year if same_types else of_year[~of_year["type"].isin(remainder)]
        for _, of_type in comparable.groupby("type", observed=True):
            _settle_areas(_by_area(of_type), tree, source, problems, selective=True)
        closing = of_year["area"] == WHOLE
        adds_nothing = of_year["type"][closing].isin(of_year["type"][~closing]).all()
        kept.append(of_year[~closing] if adds_nothing else of_year.assign(area=of_year["area"].mask(closing, 0)))
    totals = rows[is_total]
    if len(totals):  # of several ages or areas, so that they had no parts of their own
        parts = pd.concat(kept).assign(type=lambda part: part["type"].where(part["type"] == "", ""))
        totals = _unmatched(totals, _coarsened(parts, totals), KEYS, say("its parts"), tree, source, problems)
    if len(totals):
        left = _settle_areas(pd.concat([totals, parts], ignore_index=True), tree, source, problems, selective=True)
        totals = totals[totals["row"].isin(left["row"])]
    return pd.concat([*kept, totals], ignore_index=True)


def _by_area(rows: pd.DataFrame) -> pd.DataFrame:
    """Sums over sex and age, in which areas may differ."""
    sums = rows.groupby(["month", "area"])["value"].transform("sum")
    summed = rows.assign(value=sums, sex=cells.BOTH, first=0, last=cells.OPEN)
    return summed.drop_duplicates(["month", "area"], ignore_index=True)


def _covered(totals: pd.DataFrame, parts: pd.DataFrame, holder: Ints, tree: Tree) -> Mask:
    """Whether each total's area has, in its year, parts that hold all of today's lowest areas in it."""
    width = tree.membership.sum(1)
    years, areas = np.divmod(np.unique(parts["year"].to_numpy() * len(tree) + parts["area"].to_numpy()), len(tree))
    reached = pd.Series(width[areas]).groupby(years * len(tree) + holder[areas]).sum()
    found = reached.reindex(totals["year"].to_numpy() * len(tree) + totals["area"].to_numpy(), fill_value=0)
    return found.to_numpy() >= width[totals["area"].to_numpy()]


def _outermost(rows: pd.DataFrame, tree: Tree) -> pd.DataFrame:
    """Without the rows of areas that lie inside another with rows of the same period."""
    when, periods = pd.factorize(rows["year"].to_numpy() * 13 + rows["month"].to_numpy())
    inner = tree.above(when, rows["area"].to_numpy(), len(periods)) >= 0
    return rows[~inner] if inner.any() else rows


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


def as_numbers(column: pd.Series) -> np.ndarray:
    return (column.cat.codes if isinstance(column.dtype, pd.CategoricalDtype) else column).to_numpy()
