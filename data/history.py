"""From a dataset's tables to the arrays of `core`."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from twpop.core.arrays import AGES, FEMALE, OPEN_AGE, Array, Ints, Yearly, known, people, ratio
from twpop.core.fertility.schedules import by_single_age
from twpop.core.graduation import graduate
from twpop.core.history import History, Moves, NationalHistory
from twpop.core.projection.step import USUAL_MALE_SHARE, by_sex
from twpop.data.folder import Dataset
from twpop.data.reading.cells import OPEN, SEXES
from twpop.data.reading.inputs import cells_of
from twpop.data.tables import age_spans
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.tree import Tree

Spread = Callable[[Array, Ints, Ints], Array]
"""Single ages from series by group, given each group's first and last age."""


def whole_people(counts: Array, first: Ints, _last: Ints) -> Array:
    return graduate(counts, first, whole=True)


def _evenly(counts: Array, first: Ints, last: Ints) -> Array:
    within = (np.minimum(first, OPEN_AGE)[:, None] <= AGES) & (last[:, None] >= AGES)
    return counts @ (within / within.sum(1, keepdims=True))


def single_ages(rows: pd.DataFrame, keys: list[str], figure: str, spread: Spread) -> tuple[pd.DataFrame, Array]:
    """One series of single ages for each distinct value of `keys`. Series may differ in their groups."""
    series = rows.groupby(keys, sort=False).ngroup().to_numpy()
    group, labels = pd.factorize(rows["age"])
    spans = age_spans(pd.Series(labels))
    counts = np.full((series.max() + 1, len(labels)), np.nan)
    counts[series, group] = rows[figure]
    order = np.argsort(spans[:, 0], kind="stable")
    counts, spans = counts[:, order], spans[order]
    ages = np.empty((len(counts), len(AGES)))
    layouts = pd.factorize(np.array([row.tobytes() for row in np.isfinite(counts)], dtype=object))[0]
    for layout in range(layouts.max() + 1):
        alike = counts[layouts == layout]
        given = np.isfinite(alike[0])
        ages[layouts == layout] = spread(alike[:, given], spans[given, 0], spans[given, 1])
    return rows[keys].drop_duplicates(), ages


def _array(index: pd.DataFrame, values: Array, tree: Tree) -> Yearly:
    """Place values by year and whichever of area, sex and size `index` has. Areas are completed upwards."""
    years, year = np.unique(index["year"].to_numpy(np.int64), return_inverse=True)
    place, shape = [year], [len(years)]
    if "area" in index:
        place.append(index["area"].map(tree.position).to_numpy(np.int64))
        shape.append(len(tree))
    if "sex" in index:
        place.append((index["sex"] == "female").to_numpy(np.int64))
        shape.append(2)
    if "size" in index:
        place.append(index["size"].to_numpy(np.int64) - 1)
        shape.append(place[-1].max() + 1)
    array = np.full((*shape, *values.shape[1:]), np.nan)
    array[tuple(place)] = values
    if "area" in index:
        children = pd.Series(range(len(tree))).groupby(list(tree.parents)).agg(list)
        for area in reversed(range(len(tree))):
            if tree.codes[area] in children.index:
                summed = array[:, children[tree.codes[area]]].sum(1)
                array[:, area] = np.where(np.isnan(summed), array[:, area], summed)
    return Yearly(years, array)


def _series(
    data: Dataset, name: str, figures: list[str] | str, shape: tuple[int, ...], spread: Spread | None = None
) -> Yearly:
    """A table as an array, or an empty series of this shape."""
    if name not in data.tables:
        return Yearly(np.empty(0, np.int64), np.empty((0, *shape)))
    rows = data.tables[name]
    if spread is None:
        series = _array(rows, rows[figures].to_numpy(float), data.tree)
    else:
        keys = [key for key in ("year", "area", "sex", "size") if key in rows]
        series = _array(*single_ages(rows, keys, str(figures), spread), data.tree)
    return series.where(np.isfinite(series.values).reshape(len(series), -1).any(1))


def _merged(*choices: Yearly) -> Yearly:
    """Each figure from the first series that has it."""
    years = np.unique(np.concatenate([series.years for series in choices]))
    values = choices[0].on(years)
    for series in choices[1:]:
        values = np.where(np.isnan(values), series.on(years), values)
    return Yearly(years, values)


def _yearly_rates(rates: Array, first: Ints, last: Ints) -> Array:
    return by_single_age(rates * (np.minimum(last, 49) - np.maximum(first, 15) + 1).clip(1), first, last)


def build_history(data: Dataset) -> History:
    tree, areas, ages = data.tree, len(data.tree), len(AGES)
    everywhere = _series(data, "population", "population", (areas, 2, ages), whole_people)
    totals = _merged(
        Yearly(everywhere.years, everywhere.values.sum(-1)), _series(data, "totals", ["male", "female"], (areas, 2))
    )
    births, deaths = (_series(data, "vital", figure, (areas, 2)) for figure in ("births", "deaths"))
    births_by_age = _series(data, "births", "births", (areas, ages), by_single_age)

    nation = _merged(known(everywhere, 0), _series(data, "national_population", "population", (2, ages), whole_people))
    deaths_by_age = _series(
        data, "national_deaths", "deaths", (2, ages), lambda n, first, _: graduate(n, first, deaths=True)
    )
    fertility = _series(data, "national_fertility", "rate", (ages,), _yearly_rates)
    national_totals = known(totals, 0)
    national = NationalHistory(
        population=nation,
        totals=_merged(
            Yearly(national_totals.years, national_totals.values.sum(-1)), Yearly(nation.years, people(nation.values))
        ),
        births=_merged(known(births, 0), _national_births(data)) or _implied_births(fertility, nation),
        deaths=_merged(known(deaths, 0), Yearly(deaths_by_age.years, deaths_by_age.values.sum(-1))),
        deaths_by_age=deaths_by_age,
        fertility=fertility,
        births_by_age=known(births_by_age, 0),
    )
    return History(
        tree=tree,
        population=Yearly(everywhere.years, everywhere.values[:, tree.lowest]),
        open_age=_open_age(data),
        totals=totals,
        households=_series(data, "totals", "households", (areas,)),
        births=births,
        deaths=deaths,
        births_by_age=births_by_age,
        heads=_series(data, "heads", "heads", (areas, 2, ages), _evenly),
        members=_series(data, "members", "members", (areas, 1, ages), _evenly),
        nation=national,
    )


def _national_births(data: Dataset) -> Yearly:
    rows = data.tables.get("national_births", pd.DataFrame({"year": [], "sex": [], "births": []}))
    rows = rows[rows["sex"] != "both"]
    return known(_array(rows, rows["births"].to_numpy(float), data.tree), np.arange(2))


def _implied_births(fertility: Yearly, population: Yearly) -> Yearly:
    """Where no births were counted: those that the stated rates give."""
    women = (population.on(fertility.years) + population.on(fertility.years - 1))[:, FEMALE] / 2
    return known(Yearly(fertility.years, by_sex((women * fertility.values).sum(-1), USUAL_MALE_SHARE)), np.arange(2))


def _open_age(data: Dataset) -> int:
    """Of the latest count by age."""
    if (rows := data.tables.get("population")) is None:  # the nation alone, from before any area's count
        return OPEN_AGE
    first, last = age_spans(rows["age"][rows["year"] == rows["year"].max()].drop_duplicates()).T
    return int(min(first[last == OPEN].min(initial=first.max()), OPEN_AGE))


def build_moves(data: Dataset, linked: Ints, typical_ages: Array) -> Moves | None:
    """Moves summed to the linked areas. `typical_ages` (sex, age) fills in whichever of the two the data lack."""
    if "moves" not in data.tables:
        return None
    rows, tree = data.tables["moves"], data.tree
    number = {area: index for index, area in enumerate(linked.tolist())}
    ends = {}
    for code in pd.unique(pd.concat([rows["origin"], rows["destination"]])):
        inside = [number[area] for area in tree.lineage(tree.position[code]) if area in number]
        if not inside:
            raise InputError(
                say(
                    'moves.csv: {area} is larger than the linked areas. Set linked_level = "{levels}" in the '
                    "scenario, or give finer moves.",
                    area=tree.label(code),
                    levels=tree.levels[tree.position[code]],
                )
            )
        ends[code] = inside[0]
    period, labels = pd.factorize(rows["month"], sort=True)
    rows = rows.assign(period=period, origin=rows["origin"].map(ends), destination=rows["destination"].map(ends))
    rows = rows[rows["origin"] != rows["destination"]]
    if not rows["moves"].any():
        return None
    flows = np.zeros((len(labels), len(linked), len(linked)))
    np.add.at(flows, (rows["period"], rows["origin"], rows["destination"]), rows["moves"])
    years, months = np.array([(int(label[:4]), int(label[5:] or 0)) for label in labels]).T
    if "age" not in rows and "sex" not in rows:
        return Moves(years, months, flows)
    return Moves(
        years, months, flows, *(_movers(rows, end, flows.shape[:2], typical_ages) for end in ("origin", "destination"))
    )


def _movers(rows: pd.DataFrame, end: str, shape: tuple[int, ...], typical_ages: Array) -> Array:
    """Period, area, sex, age. Each row's moves are spread over its cells as movers typically are."""
    rows = rows.assign(**{key: blank for key, blank in (("sex", "both"), ("age", "0+")) if key not in rows})
    movers = np.zeros((*shape, *typical_ages.shape))
    for (sex, age), part in rows.groupby(["sex", "age"]):
        first, last = age_spans(pd.Series([age]))[0]
        cells = cells_of(SEXES.index(sex), first, last) * (typical_ages + 1e-9)
        counts = np.zeros(shape)
        np.add.at(counts, (part["period"], part[end]), part["moves"])
        movers += counts[..., None, None] * ratio(cells, cells.sum())
    return movers
