"""The tables of a forecast of totals alone. Every figure that needs ages or sexes is blank."""

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, YearArea, ratio
from twpop.core.history import counted_people
from twpop.core.projection.rounding import round_from_top
from twpop.model.basis import with_groups
from twpop.model.choices import Choices
from twpop.model.totals import TotalsModel, project_totals, simulate_totals
from twpop.model.trajectories.quantiles import CHANCES, QUANTILES
from twpop.regions.boundaries import Shapes, builtin_shapes
from twpop.results.frames import by_year_and_area
from twpop.results.glossary import Glossary
from twpop.results.tabulating.moves import COMPONENTS, flow_table
from twpop.results.tabulating.summary import LEADING
from twpop.results.tabulating.tables import areas_table, basis_table, history_table


def ranges(model: TotalsModel, choices: Choices, central: YearArea) -> tuple[Array, YearArea]:
    """Projected year, area, quantile; and the chance of being smaller than in the base year."""
    tree = choices.tree
    quantiles = []
    smaller = []
    for lowest in simulate_totals(model, central, choices.sampling):
        sizes = tree.sum_up(lowest)
        quantiles.append(np.quantile(sizes, list(QUANTILES.values()), -1).T)
        smaller.append((sizes < tree.sum_up(central[0])[:, None]).mean(1))
    return np.array(quantiles), np.array(smaller)


def tabulate_totals(
    model: TotalsModel, choices: Choices, shapes: Shapes | None, glossary: Glossary
) -> dict[str, pd.DataFrame]:
    tree = choices.tree
    years = np.append(model.base_year, choices.years)
    central = project_totals(model, len(choices.years))
    size = tree.sum_up(round_from_top(central[..., None], [tier.parent for tier in model.tiers])[..., 0], 1)
    areas = areas_table(tree, shapes or builtin_shapes(model.history.tree), choices.outlines)
    blank = np.full(size.shape, np.nan)
    summary = dict.fromkeys([*LEADING, "pct_65_plus", "births", "deaths", "net_migration"], blank)
    summary |= {"population": size, "change_pct": 100 * (ratio(size, size[0], np.nan) - 1)}
    summary["density"] = ratio(size, areas["land_km2"].fillna(0).to_numpy(), np.nan)
    reports = [report(choices.topics.get(topic), tree, size) for topic, report in glossary.reports_of_totals.items()]
    summary |= {name: column for report in reports for name, column in report.columns.items()}
    past = counted_people(model.history, tree).up_to(model.base_year - 1)
    every = np.append(past.years, years)
    whole = np.nan_to_num(np.vstack([past.values, size]))
    peaks = {
        "peak_year": every[whole.argmax(0)],
        "peak_population": whole.max(0),
        "counted_from": every[(whole > 0).argmax(0)],
    }
    tables = {
        "areas": areas,
        "basis": basis_table(
            tree, {"population": with_groups(np.isfinite(model.history.totals.values[-1, :, 0]), tree)}
        ),
        "history": history_table(model.history, tree, glossary),
        "summary": by_year_and_area(years, tree, summary, named=True),
        "components": by_year_and_area(
            years[1:], tree, dict.fromkeys(COMPONENTS, blank[1:]) | {"start": size[:-1], "end": size[1:]}
        ),
        "milestones": tree.table()[["area", "name", "level"]].assign(**peaks),
        "flows": flow_table(years[1:], [tree.codes[0]], np.zeros((len(years) - 1, 1, 1), np.int64)),
        "network": tree.table()[["area", "name"]][:1],
    }
    tables |= {name: table for report in reports for name, table in report.tables.items()}
    if choices.sampling.count:
        quantiles, smaller = ranges(model, choices, central)
        quantiles = np.rint(np.concatenate([np.repeat(size[:1, :, None], len(QUANTILES), -1), quantiles]))
        both = {"population": quantiles, "change_pct": 100 * (ratio(quantiles, size[0][:, None], np.nan) - 1)}
        for report in reports:
            both |= report.ranges(both) if report.ranges else {}
        rows = [
            by_year_and_area(years, tree, dict(zip(QUANTILES, np.moveaxis(ends, -1, 0), strict=True))).assign(
                indicator=name
            )
            for name, ends in both.items()
        ]
        rows[2:] = [of_topic.dropna() for of_topic in rows[2:]]
        tables["intervals"] = pd.concat(rows).sort_index(kind="stable", ignore_index=True)[
            ["year", "area", "indicator", *QUANTILES]
        ]
        tables["probabilities"] = by_year_and_area(
            years, tree, {"chance_of_decline": np.vstack([0 * size[0], smaller])}, named=True, fine=CHANCES
        )
    return tables
