"""A forecast's track record: one back-test of about five years, for every area and group."""

import numpy as np
import pandas as pd

from twpop.backtests.origins import Trial, score_origin, truth_of
from twpop.core.accuracy.measures import percentage_error
from twpop.data.folder import Dataset
from twpop.fitting import identity
from twpop.messages.errors import InputError
from twpop.regions.tree import GROUP_LEVEL, Tree
from twpop.runtime.cache import caching, kept
from twpop.scenarios.keys import LOCAL_VARIANTS, Scenario
from twpop.scenarios.source import Source
from twpop.topics.scenario import scenario_type

YEARS_AHEAD = 5
KEYS = ["base", "year", "method", "measure"]
COLUMNS = [*KEYS, "area", "forecast", "counted", "error_pct"]


def track_record(data: Dataset, tree: Tree, scenario: Scenario) -> pd.DataFrame:
    """The scenario's model, without its what-ifs, beside the local variants and two simple rivals.

    Empty if the data are too short.
    """
    plain = scenario_type()(model=scenario.model, level=scenario.level, linked_level=scenario.linked_level)
    rows = kept(lambda: ["record", identity(data), plain.model_dump(mode="json")], lambda: _of_areas(data, plain))
    return pd.concat([rows, *_of_groups(rows, tree)], ignore_index=True).round({"forecast": 0, "error_pct": 2})


@caching(False)  # its own fit is of no further use
def _of_areas(data: Dataset, scenario: Scenario) -> pd.DataFrame:
    truth = truth_of(data)
    counted = truth.totals.since(min(truth.population.counted, default=0)).years
    possible = counted[1:-1] if len(counted) > 2 else counted[:-1]
    if not len(possible):
        return pd.DataFrame(columns=COLUMNS)
    early = possible[possible <= counted[-1] - YEARS_AHEAD]
    with_ages = early[np.isin(early, list(truth.population.counted)) & (early >= counted[-1] - 2 * YEARS_AHEAD)]
    base = int(with_ages[-1] if len(with_ages) else early[-1] if len(early) else possible[0])
    trial = Trial(data, truth, scenario.model_copy(update={"to": int(counted[-1])}), Source(), variants=True)
    try:
        rows = score_origin(trial, base, (scenario.model,), indicators=False).errors
    except InputError:  # that year cannot be a base year
        return pd.DataFrame(columns=COLUMNS)
    return rows[
        (rows["year"] == counted[-1])
        & rows["method"].isin([scenario.model, *LOCAL_VARIANTS, "linear_trend", "no_change"])
        & rows["measure"].isin(["population", "households"])
    ][COLUMNS].reset_index(drop=True)


def _of_groups(rows: pd.DataFrame, tree: Tree) -> list[pd.DataFrame]:
    """Groups are scored on their members' sums, if all of those were scored."""
    groups = tree.at(GROUP_LEVEL)
    found = []
    for keys, own in rows.groupby(KEYS, sort=False) if len(groups) else ():
        lowest = own.set_index("area")[["forecast", "counted"]].reindex(np.array(tree.codes)[tree.lowest])
        made, counted = (tree.membership[groups] @ lowest.to_numpy()).T
        figures = {"forecast": made, "counted": counted.round(), "error_pct": percentage_error(made, counted)}
        names = np.array(tree.codes)[groups]
        found.append(pd.DataFrame({**dict(zip(KEYS, keys, strict=True)), "area": names, **figures}).dropna())
    return found
