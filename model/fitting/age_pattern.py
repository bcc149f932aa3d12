"""Yearly net migration by age, from what cohorts did between snapshots at any gap.

A cohort's log ratio over g years is the sum of the yearly rates at the g ages it passed through. Many schedules
give the same sums, and small cohorts are noisy, so the schedule is the posterior mean under a prior of zero (no
different from the parent area). The noisier an area's cohorts, the more it is shrunk. The prior's covariance is
learnt from all the areas together (empirical Bayes), so a small area borrows the shapes that are common among them.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import (
    AGES,
    OPEN_AGE,
    AreaSexAge,
    Array,
    ByAge,
    Ints,
    Parents,
    Yearly,
    ratio,
    smooth_ages,
    sum_by,
)
from twpop.model import settings
from twpop.model.settings import AgeMix

MOST_TEACHERS = 800
"""The areas from which the prior is learnt. More would add time, and nothing else."""


@dataclass(frozen=True)
class CohortChange:
    """Two snapshots of area by sex by age, both by age at the later one."""

    gap: int
    counted: Array
    expected: Array
    """With no net migration. NaN for cohorts that cannot be followed."""
    hazard: Array
    """Of dying over the gap."""
    weight: float


def follow(snapshot: Array, gap: int, births: Array | None = None) -> Array:
    """The snapshot's cohorts by their age `gap` years on. `births` (year, ..., sex) adds those born meanwhile."""
    followed = np.full(snapshot.shape, np.nan)
    followed[..., gap:OPEN_AGE] = snapshot[..., : max(OPEN_AGE - gap, 0)]
    if births is not None and gap < OPEN_AGE:
        followed[..., :gap] = np.moveaxis(births[::-1], 0, -1)
    return followed


@cache
def passed_through(gap: int) -> Array:
    """Final age by age: 1 at the ages that a cohort reached during the gap."""
    behind = AGES[:, None] - AGES
    return ((behind >= 0) & (behind < gap)).astype(float)


class Pair(NamedTuple):
    """Two counts by age, and the weight of what happened between them."""

    first: int
    last: int
    weight: float


def snapshot_pairs(years: Ints, year_weights: Yearly, shocks: Yearly, half_life: float) -> list[Pair]:
    """Successive counts, weighted by how recent they are, how much of the gap may be fitted on, and how calm it was.

    Counts in the midst of a shock are passed over, so that people who left and came back cancel out.
    """
    midst = np.isin(years, shocks.years) & np.isin(years + 1, shocks.years) & (years > years.min(initial=9999))
    pairs = []
    for first, last in pairwise(years[~midst].tolist()):
        between = np.arange(first + 1, last + 1)
        unrest = np.nan_to_num(shocks.on(between)).mean() / settings.SHOCK
        recency = (0.5 ** ((years[-1] - between) / half_life)).mean()
        pairs.append(Pair(first, last, year_weights.on(between).mean() ** 2 * recency / (1 + unrest**2)))
    best = max((pair.weight for pair in pairs), default=0)
    return [pair._replace(weight=pair.weight / best) for pair in pairs if pair.weight > 0.05 * best]


def stationary_pattern(population: AreaSexAge, parent: Parents, mix: AgeMix) -> AreaSexAge:
    """The log ratios that one count by age suggests.

    If an area's share of its parent by age, s(x), stood still, cohorts would change by log s(x) - log s(x - 1). Some of
    that slope is history that will pass with its cohorts, and the more so the less people move at that age.
    """
    own, around = (smooth_ages(ages.sum(1), mix.bandwidth).clip(0) for ages in (population, sum_by(population, parent)))
    overall = ratio(own.sum(1), around.sum(1)[parent])[:, None]
    prior = settings.STANDING_PRIOR_PEOPLE
    shares = np.log((own + prior) / (overall * around[parent] + prior))
    slopes = np.diff(shares, axis=1, prepend=shares[:, :1])
    return np.repeat((mix.standing * slopes)[:, None], 2, 1)


def _features(profile: Array) -> Array:
    """Age by feature: the movers' profile, smooth bumps that are taller where people move more, then peaks."""
    bumps = np.exp(-0.5 * ((AGES[:, None] - settings.KNOTS) / (0.75 * np.gradient(settings.KNOTS))) ** 2) * np.sqrt(
        profile[settings.KNOTS]
    )
    peaks = np.diff(np.equal.outer(AGES, settings.PEAK_AGES).astype(float), axis=0, prepend=0)
    return np.column_stack([profile, bumps, peaks])


def _smooth_posterior(precision: Array, evidence: Array, covariance: Array) -> tuple[Array, Array]:
    """Each area's likeliest factor on the prior covariance, and the second moments of its features over that factor."""
    root = np.linalg.cholesky(covariance)
    strength, axes = np.linalg.eigh(root.T @ precision @ root)
    axes = root @ axes
    signal = (evidence[:, None] @ axes)[:, 0]
    variances = 1 / (np.maximum(strength, 0) + 1 / settings.VARIANCE_FACTORS[:, None, None])
    likelihood = (signal**2 * variances + np.log(variances / settings.VARIANCE_FACTORS[:, None, None])).sum(-1)
    chosen = likelihood.argmax(0)
    variance, factor = variances[chosen, np.arange(len(chosen))], settings.VARIANCE_FACTORS[chosen, None, None]
    mean = axes @ (variance * signal)[..., None]
    return factor, ((axes * variance[:, None]) @ axes.mT + mean @ mean.mT) / factor


def _learn_prior(precision: Array, evidence: Array, start: Array) -> Array:
    """Expectation-maximisation of the smooth features' covariance. Gives its square root for each area."""
    covariance, some = start, slice(None, None, -(-len(evidence) // MOST_TEACHERS))
    for _ in range(5):
        moments = _smooth_posterior(precision[some], evidence[some], covariance)[1]
        covariance = (moments.sum(0) + settings.PRIOR_AREAS * start) / (len(moments) + settings.PRIOR_AREAS)
    return np.sqrt(_smooth_posterior(precision, evidence, covariance)[0]) * np.linalg.cholesky(covariance)


def _posterior(observations: list[tuple[int, Array, Array]], profile: Array, scale: float) -> Array:
    """Area by age, from (gap, log ratios, precisions)."""
    features, smooth = _features(profile), 1 + len(settings.KNOTS)
    areas, size = len(observations[0][1]), features.shape[1]
    precision, evidence = np.zeros((areas, size, size)), np.zeros((areas, size))
    for gap, ratios, weights in observations:
        design = passed_through(gap) @ features
        precision += (weights @ (design[:, :, None] * design[:, None]).reshape(len(AGES), -1)).reshape(precision.shape)
        evidence += (weights * ratios) @ design
    start = np.diag((scale * np.array([settings.LEVEL_SCALE, *[settings.SMOOTH_SCALE] * len(settings.KNOTS)])) ** 2)
    root = _learn_prior(precision[:, :smooth, :smooth], evidence[:, :smooth], start)
    # The smooth features are integrated out once; only what they leave of the peaks depends on the peaks' size.
    system = root.mT @ precision[:, :smooth, :smooth] @ root + np.eye(smooth)
    known = root.mT @ np.concatenate([precision[:, :smooth, smooth:], evidence[:, :smooth, None]], -1)
    solved = np.linalg.solve(system, known)
    left = (
        np.concatenate([precision[:, smooth:, smooth:], evidence[:, smooth:, None]], -1) - known[..., :-1].mT @ solved
    )
    best, peaks = np.full(areas, -np.inf), np.zeros((areas, size - smooth))
    for peak in settings.PEAK_SCALES:
        variance = (scale * peak) ** 2
        system = variance * left[..., :-1] + np.eye(size - smooth)
        solution = variance * np.linalg.solve(system, left[..., -1:])[..., 0]
        likelihood = (solution * left[..., -1]).sum(1) - np.linalg.slogdet(system)[1]
        peaks[likelihood > best] = solution[likelihood > best]
        best = np.maximum(best, likelihood)
    broad = root @ (solved[..., -1:] - solved[..., :-1] @ peaks[..., None])
    return np.concatenate([broad[..., 0], peaks], 1) @ features.T


def net_migration_schedule(changes: list[CohortChange], profile: ByAge, prior: AreaSexAge | None = None) -> AreaSexAge:
    """Log ratios a year. `profile` is the propensity to move, about 1 on average; `prior` is what to shrink toward."""
    prior = np.zeros(changes[0].counted.shape) if prior is None else prior
    by_gap: dict[int, Array] = {}
    for change in changes:
        usable = np.isfinite(change.expected + change.counted) & (AGES <= settings.OLDEST_USED)
        counted, expected = (np.where(usable, side, 0) for side in (change.counted, change.expected))
        ratios = np.log((counted + 1) / (expected + 1)) - prior @ passed_through(change.gap).T
        events = 2 * settings.TURNOVER * passed_through(change.gap) @ profile + np.expm1(np.minimum(change.hazard, 5))
        variance = events / ((counted + expected) / 2 + 0.1) + settings.UNEXPLAINED**2 * change.gap
        weights = change.weight * usable.all(1) * 4 / variance.sum(1)
        sums = weights * np.array([np.ones(weights.shape), ratios.mean(1), (ratios[:, 0] - ratios[:, 1]) / 2])
        by_gap[change.gap] = by_gap.get(change.gap, 0) + sums

    def posterior(part: int, scale: float) -> Array:
        return _posterior([(gap, ratio(sums[part], sums[0]), sums[0]) for gap, sums in by_gap.items()], profile, scale)

    with ThreadPoolExecutor(2) as side_by_side:
        both, half_difference = side_by_side.map(posterior, (1, 2), (1.0, settings.SEX_CONTRAST))
    return prior + np.stack([both + half_difference, both - half_difference], 1)
