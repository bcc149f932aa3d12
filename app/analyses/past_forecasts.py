"""Published forecasts against what was later counted."""

from typing import Any

import numpy as np
import pandas as pd

from twpop.analyses.analysis import Analysis
from twpop.core.accuracy.ex_post import correct_bias, error_effects, stoto_error
from twpop.core.accuracy.measures import percentage_error
from twpop.data import published
from twpop.data.folder import Dataset
from twpop.data.history import build_history
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.taiwan import is_taiwan


def _published_forecasts() -> list[tuple[str, int, str, str, int, float]]:
    """Study, base year, area, measure, year, forecast."""
    ndc, regions, households = map(
        published.table, ("ndc2022_population", "cepd2008_regions_forecast", "household_study_national")
    )
    return [
        *(
            (f"NDC 2022 {row.variant}", 2021, "TW", "population", row.year, 1000 * row.total_k)
            for row in ndc.itertuples()
        ),
        *(
            ("CEPD 2008 regions", 2006, row.region, "population", row.year, 1000 * row.total_k)
            for row in regions.itertuples()
        ),
        *(
            ("Household study", 2019, "TW", m, row.year, getattr(row, m))
            for m in ("population", "households")
            for row in households.itertuples()
        ),
    ]


def ex_post(data: Dataset) -> Analysis:
    """Published forecasts of Taiwan against what was later counted."""
    if data.sample or not is_taiwan(data.tree):
        raise InputError(
            say("Published forecasts can be checked only against Taiwan's real counts. Run `twpop fetch` first.")
        )
    history = build_history(data)
    rows = list[dict[str, Any]]()
    for study, base, code, measure, year, forecast in _published_forecasts():
        area = data.tree.position.get(code)
        when = np.array([year])
        if area is None or year <= base:
            continue
        population = history.totals.on(when)[0, area].sum() if area else history.nation.totals.on(when)[0]
        counted = history.households.on(when)[0, area] if measure == "households" else population
        if np.isfinite(counted):
            rows.append(
                {
                    "study": study,
                    "base": base,
                    "area": code,
                    "measure": measure,
                    "year": year,
                    "forecast": forecast,
                    "counted": counted,
                }
            )
    if not rows:
        raise InputError(say("The data hold no year that the published forecasts cover. Add later years."))
    table = pd.DataFrame(rows).assign(horizon=lambda t: t["year"] - t["base"])
    table["error_pct"] = percentage_error(table["forecast"].to_numpy(), table["counted"].to_numpy())
    table["stoto_error"] = stoto_error(table["forecast"], table["counted"], table["horizon"])
    notes: list[str] = [
        say("The correction is fitted on these same errors, so it shows their pattern and is no test of itself.")
    ]
    for measure, part in table.groupby("measure"):
        mean, by_base, by_horizon = error_effects(
            *(part[column].to_numpy() for column in ("stoto_error", "base", "horizon"))
        )
        corrected = np.rint(correct_bias(part["forecast"], part["horizon"], mean + by_base + by_horizon))
        table.loc[part.index, ["base_effect", "horizon_effect", "corrected"]] = np.column_stack(
            [by_base, by_horizon, corrected]
        )
        notes.append(
            say("Mean error in the yearly growth of {measure}: {mean:+.3f} points.", measure=measure, mean=mean)
        )
    return Analysis("ex_post", {"ex_post": table.round(3)}, notes)
