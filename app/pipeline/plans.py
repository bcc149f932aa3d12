"""A scenario's what-ifs, checked against the data and turned into arrays."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import OPEN_AGE, Array, Ints, Mask, people
from twpop.core.indicators import AGE_BANDS
from twpop.data.reading import cells
from twpop.data.reading.inputs import Target, cells_of, read_targets
from twpop.maps.indicators import INDICATORS
from twpop.pipeline.notes import Note
from twpop.regions.errors import InputError
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree
from twpop.scenario import EVERY_YEAR, AreaPaths, Control, Housing, Scenario
from twpop.scenario_file import Source


@dataclass(frozen=True)
class Building:
    inside: Mask
    origins: Mask | None
    households: Array
    """Moving in, by projected year."""
    household_size: float | None


@dataclass(frozen=True)
class Plans:
    """Masks are over the lowest areas."""

    tree: Tree
    """With the custom groups."""
    paths: list[tuple[Mask, AreaPaths]]
    flow_factors: list[tuple[Mask, Mask, float]]
    """The years, the origin by destination cells, and the factor."""
    buildings: list[Building]
    special: Array
    targets: list[Target]
    base_households: dict[int, float]
    age_bands: dict[str, tuple[int, int]]
    notes: list[Note]


def read_plans(scenario: Scenario, source: Source, tree: Tree, linked: Ints, base: Array, years: Ints) -> Plans:
    finder = AreaFinder(tree)
    groups = {}
    for name, members in scenario.groups.items():
        with source.at("groups", name):
            if not name.strip() or name in tree.position:
                raise InputError("a group needs a name that is no area's code. Rename it.")
            groups[name] = tuple(finder.match(member).code for member in members)
    tree = tree.with_groups(groups)
    finder = AreaFinder(tree) if groups else finder

    def inside(areas: list[str], *place: str | int) -> Mask:
        with source.at(*place):
            return np.any([tree.inside(finder.find(area)) for area in areas or [tree.codes[0]]], axis=0)

    def counties(areas: list[str], *place: str | int) -> Mask:
        share = tree.membership[linked] @ inside(areas, *place).astype(float) / tree.membership[linked].sum(1)
        if ((share > 0) & (share < 1)).any():
            raise InputError(f"{source.where(*place)}: flows run between whole counties. Name one, or use [[housing]].")
        return share == 1

    paths = [(inside([area.area], "areas", n, "area"), area) for n, area in enumerate(scenario.areas)]
    flow_factors = [
        (
            (years >= (flow.start or years[0])) & (years <= (flow.end or years[-1])),
            np.outer(
                counties(flow.origin, "flows", n, "origin"), counties(flow.destination, "flows", n, "destination")
            ),
            flow.factor,
        )
        for n, flow in enumerate(scenario.flows)
    ]
    buildings = []
    for n, housing in enumerate(scenario.housing):
        site = inside([housing.area], "housing", n, "area")
        origins = inside(housing.origin, "housing", n, "origin") & ~site
        with source.at("housing", n):
            buildings.append(_building(housing, site, origins, years))
    special = np.zeros(base.shape)
    for n, group in enumerate(scenario.special):
        site = inside([group.area], "special", n, "area")
        present = (base - special) * site[:, None, None] * cells_of(cells.sex(group.sex), *cells.age(group.ages))
        if group.population > present.sum() or site.all():
            raise InputError(
                f"{source.where('special', n, 'population')}: {group.area} has {present.sum():,.0f} such people. "
                "A special population is part of those counted in an area within the nation."
            )
        special += present * group.population / max(present.sum(), 1)
    targets = []
    for n, control in enumerate(scenario.controls):
        with source.at("controls", n):
            targets += _targets(control, source, finder, base, years)
    with source.at("households", "base"):
        households = {finder.find(area): count for area, count in scenario.households.base.items()}
    targets.sort(key=lambda target: (-tree.inside(target.area).sum(), -target.cells.sum()))
    paths.sort(key=lambda path: -path[0].sum())
    return Plans(
        tree,
        paths,
        flow_factors,
        buildings,
        special,
        targets,
        households,
        _age_bands(scenario, source),
        _stated(scenario),
    )


def _age_bands(scenario: Scenario, source: Source) -> dict[str, tuple[int, int]]:
    bands = {name: cells.age(ages) for name, ages in scenario.age_bands.items()}
    for name, (first, last) in bands.items():
        if name in (*INDICATORS, "year", "area", "name", "name_en", "level") and AGE_BANDS.get(name) != (first, last):
            raise InputError(
                f"{source.where('age_bands', name)}: the results already have that column. Rename the band."
            )
        if first > OPEN_AGE or OPEN_AGE <= last < cells.OPEN:
            raise InputError(f"{source.where('age_bands', name)}: ages end at {OPEN_AGE}+. Write the band like 90+.")
    return bands


def _building(housing: Housing, site: Mask, origins: Mask, years: Ints) -> Building:
    if not origins.any():
        raise InputError("no area is left for the newcomers to come from. Name a smaller area, or another origin.")
    if min(housing.dwellings) < years[0]:
        raise InputError(f"give dwellings by year from {years[0]} on, like dwellings = {{ {years[0]} = 500 }}.")
    dwellings = np.array([housing.dwellings.get(year, 0.0) for year in years.tolist()])
    return Building(site, origins if housing.origin else None, dwellings * housing.occupancy, housing.household_size)


def _targets(control: Control, source: Source, finder: AreaFinder, base: Array, years: Ints) -> list[Target]:
    """Totals run in straight lines from the base year through the given years. Rows by sex or age stand alone."""
    area, everyone = finder.find(control.area) if control.area else 0, np.ones(base.shape[1:], bool)
    if control.file:
        given = read_targets(source.folder / control.file, finder, area)
    else:
        given = [Target(year, area, everyone, total) for year, total in (control.population or {}).items()]
    if any(target.year == EVERY_YEAR for target in given) or max(target.year for target in given) < years[0]:
        raise InputError(f"give totals by year from {years[0]} on, like population = {{ {years[-1]} = 100000 }}.")
    given = [target for target in given if target.year >= years[0]]
    targets = [target for target in given if not target.cells.all()]
    for place in dict.fromkeys(target.area for target in given if target.cells.all()):
        points = {t.year: t.population for t in given if t.area == place and t.cells.all()}
        points[int(years[0]) - 1] = float(people(base[finder.tree.inside(place)]).sum())
        known = sorted(points)
        line = np.interp(years, known, [points[year] for year in known])
        targets += [
            Target(int(y), place, everyone, total) for y, total in zip(years, line, strict=True) if y <= known[-1]
        ]
    return targets


def _stated(scenario: Scenario) -> list[Note]:
    notes = [
        Note(f"{p.area} follows the scenario's own rates.", f"{p.area}採用情境自訂的比率。") for p in scenario.areas
    ]
    for flow in scenario.flows:
        origin, destination = ", ".join(flow.origin), ", ".join(flow.destination)
        notes.append(
            Note(
                f"Moves from {origin or 'anywhere'} to {destination or 'anywhere'} are multiplied by {flow.factor:g}.",
                f"由{origin or '各地'}遷往{destination or '各地'}的人數乘以 {flow.factor:g}。",
            )
        )
    for housing in scenario.housing:
        count = f"{sum(housing.dwellings.values()):,.0f}"
        notes.append(Note(f"{count} dwellings are added in {housing.area}.", f"{housing.area}新增 {count} 戶住宅。"))
    for group in scenario.special:
        count = f"{group.population:,.0f}"
        notes.append(
            Note(
                f"{count} people aged {group.ages} in {group.area} keep their ages.",
                f"{group.area}有 {count} 名 {group.ages} 歲人口維持原年齡。",
            )
        )
    if scenario.controls:
        notes.append(
            Note("Outside control totals are met, and show in the adjustment.", "已套用外部控制總數，差額列於調整數。")
        )
    return notes
