"""Summaries of a back-test's errors and intervals."""

import numpy as np
import pandas as pd

from twpop.core.accuracy.measures import interval_score

MEASURES = ("population", "ages", "households", "households_scaled")
INTERVALS = {80: ("p10", "p90"), 95: ("p2_5", "p97_5")}


def _last_year(rows: pd.DataFrame) -> pd.DataFrame:
    """Each level's last year with a count."""
    return rows[rows["year"] == rows.groupby("level")["year"].transform("max")]


def _views(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows under each way of grouping them. Levels, sizes and ages are of the last year; horizons are of all."""
    last = _last_year(rows)
    return [
        ("level", last.assign(group="all")),
        ("size", last.sort_values("size", kind="stable").assign(group=lambda t: t["size"].astype(str))),
        ("horizon", rows.sort_values("horizon", kind="stable").assign(group=lambda t: t["horizon"].astype(str))),
        ("base", last.assign(group=last["base"].astype(str))),
    ]


def score_table(errors: pd.DataFrame) -> pd.DataFrame:
    """Mean and median absolute percentage error, and bias, each way."""
    views = [view for measure in MEASURES if len(rows := errors[errors["measure"] == measure]) for view in _views(rows)]
    of_ages = errors["measure"].str.startswith("age ")
    views.append(("level", errors[~of_ages & ~errors["measure"].isin(MEASURES)].assign(group="all")))
    by_age = _last_year(errors[of_ages])
    views.append(("age", by_age.assign(group=by_age["measure"].str[4:], measure="population")))
    rows = pd.concat([view.assign(by=by, absolute=view["error_pct"].abs()) for by, view in views if len(view)])
    scores = (
        rows.groupby(["measure", "level", "by", "group", "method"], sort=False)
        .agg(
            count=("absolute", "size"),
            mape=("absolute", "mean"),
            median_ape=("absolute", "median"),
            bias=("error_pct", "mean"),
        )
        .reset_index()
    )
    return scores.assign(bias=scores["bias"].mask(scores["measure"] == "ages")).round(3)


def coverage_table(intervals: pd.DataFrame) -> pd.DataFrame:
    """Coverage, width and score, in per cent of the forecast, beside a constant band of the same mean width.

    Rows are of total population, but for those by "age" and by "households".
    """
    intervals = intervals[intervals["forecast"] > 0]
    counted = 100 * intervals["counted"] / intervals["forecast"]
    parts = []
    for percent, ends in INTERVALS.items():
        low, high = (100 * intervals[end] / intervals["forecast"] for end in ends)
        half = (high - low).groupby([intervals[key] for key in ("measure", "base", "year", "level")]).transform(
            "mean"
        ) / 2
        rows = intervals.assign(
            interval=percent,
            coverage=100.0 * ((low <= counted) & (counted <= high)),
            width=high - low,
            score=interval_score(low, high, counted, percent / 100),
            constant_band_score=interval_score(100 - half, 100 + half, counted, percent / 100),
        )
        parts += [view.assign(by=by) for by, view in _views(rows[rows["measure"] == "population"])]
        for measure, others in rows[rows["measure"] != "population"].groupby("measure", sort=False):
            by, group = ("households", "all") if measure == "households" else ("age", measure.removeprefix("band "))
            parts.append(_last_year(others).assign(by=by, group=group))
    groups = pd.concat(parts).groupby(["interval", "level", "by", "group"], sort=False)
    means = groups[["coverage", "width", "score", "constant_band_score"]].mean()
    return pd.concat([groups.size().rename("count"), means], axis=1).reset_index().round(2)


def against_rivals(errors: pd.DataFrame, rivals: dict[str, str]) -> pd.DataFrame:
    """For each indicator and level: the summed absolute errors of twpop and of its rival, in per cent of the counts."""
    method = errors["method"].iloc[0]
    rows = errors[errors["measure"].isin(list(rivals))]
    rows = rows[(rows["method"] == method) | (rows["method"] == rows["measure"].map(rivals))]
    rows = rows[rows.duplicated(["measure", "base", "year", "area"], keep=False)]
    rows = rows.assign(missed=(rows["forecast"] - rows["counted"]).abs(), size=rows["counted"].abs())
    sums = rows.groupby(["measure", "level", rows["method"] == method], sort=False)[["missed", "size"]].sum()
    table = (100 * sums["missed"] / sums["size"]).unstack().reindex(columns=[True, False]).round(2)
    table = table.set_axis(["twpop", "rival_error"], axis=1).reset_index().rename(columns={"measure": "indicator"})
    table.insert(3, "method", table["indicator"].map(rivals))
    return table.sort_values(
        "indicator", key=lambda names: names.map(list(rivals).index), kind="stable", ignore_index=True
    )


def across(scores: pd.DataFrame, rows: str, columns: str, values: str = "mape") -> pd.DataFrame:
    """Scores as a two-way table, in the order met."""
    table = scores.pivot(index=rows, columns=columns, values=values)
    return (
        table.reindex(index=np.array(scores[rows].unique()), columns=np.array(scores[columns].unique()))
        .rename_axis(rows)
        .reset_index()
    )
