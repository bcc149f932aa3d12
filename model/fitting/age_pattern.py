"""Yearly net migration by age, from what cohorts did between snapshots at any gap.

A cohort's log ratio over g years is the sum of the yearly rates at the g ages it passed through. Many schedules
give the same sums, and small cohorts are noisy, so the schedule is the posterior mean under a prior of zero (no
different from the parent area). The noisier an area's cohorts, the more it is shrunk. The prior's covariance is
learnt from all the areas together (empirical Bayes), so a small area borrows the shapes that are common among them.
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Array, Yearly
from twpop.model.settings import (
    KNOTS,
    LEVEL_SCALE,
    OLDEST_USED,
    PEAK_AGES,
    PEAK_SCALES,
    PRIOR_AREAS,
    SEX_CONTRAST,
    SMOOTH_SCALE,
    TURNOVER,
    UNEXPLAINED,
    VARIANCE_FACTORS,
)

# Prior standard deviations to start from, and the number of areas that they count for.
# Each area takes the factor on the prior's variance, and the size of peaks, under which its cohorts are most likely.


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


def passed_through(gap: int) -> Array:
    """Final age by age: 1 at the ages that a cohort reached during the gap."""
    behind = AGES[:, None] - AGES
    return ((behind >= 0) & (behind < gap)).astype(float)


def snapshot_pairs(snapshots: Yearly, year_weights: Yearly, half_life: float = 6.0) -> list[tuple[int, int, float]]:
    """Successive snapshot years, weighted by how recent they are and how much of the gap may be fitted on."""
    pairs = []
    for first, last in zip(snapshots.years[:-1].tolist(), snapshots.years[1:].tolist(), strict=True):
        usable = year_weights.on(np.arange(first + 1, last + 1)).mean()
        pairs.append((first, last, usable**2 * 0.5 ** ((snapshots.years[-1] - last) / half_life)))
    best = max((weight for *_, weight in pairs), default=0)
    return [(first, last, weight / best) for first, last, weight in pairs if weight > 0.1 * best]


def _features(profile: Array) -> Array:
    """Age by feature: the movers' profile, smooth bumps that are taller where people move more, then peaks."""
    bumps = np.exp(-0.5 * ((AGES[:, None] - KNOTS) / (0.75 * np.gradient(KNOTS))) ** 2) * np.sqrt(profile[KNOTS])
    peaks = np.diff(np.equal.outer(AGES, PEAK_AGES).astype(float), axis=0, prepend=0)
    return np.column_stack([profile, bumps, peaks])


def _learn_prior(precision: Array, evidence: Array, start: Array) -> Array:
    """Expectation-maximisation of the smooth features' covariance. Gives its square root for each area."""
    covariance = start
    for _ in range(6):
        root = np.linalg.cholesky(covariance)
        strength, axes = np.linalg.eigh(root.T @ precision @ root)
        axes = root @ axes
        signal = (evidence[:, None] @ axes)[:, 0]
        variances = 1 / (np.maximum(strength, 0) + 1 / VARIANCE_FACTORS[:, None, None])
        likelihood = (signal**2 * variances + np.log(variances / VARIANCE_FACTORS[:, None, None])).sum(-1)
        chosen = likelihood.argmax(0)
        variance, factor = variances[chosen, np.arange(len(chosen))], VARIANCE_FACTORS[chosen, None, None]
        mean = axes @ (variance * signal)[..., None]
        moments = ((axes * variance[:, None]) @ axes.mT + mean @ mean.mT) / factor
        covariance = (moments.sum(0) + PRIOR_AREAS * start) / (len(moments) + PRIOR_AREAS)
    return np.sqrt(factor) * root


def _posterior(observations: list[tuple[int, Array, Array]], profile: Array, scale: float) -> Array:
    """Area by age, from (gap, log ratios, precisions)."""
    features, smooth = _features(profile), 1 + len(KNOTS)
    areas, size = len(observations[0][1]), features.shape[1]
    precision, evidence = np.zeros((areas, size, size)), np.zeros((areas, size))
    for gap, ratios, weights in observations:
        design = passed_through(gap) @ features
        precision += (weights @ (design[:, :, None] * design[:, None]).reshape(len(AGES), -1)).reshape(precision.shape)
        evidence += (weights * ratios) @ design
    start = np.diag((scale * np.array([LEVEL_SCALE, *[SMOOTH_SCALE] * len(KNOTS)])) ** 2)
    root = np.zeros(precision.shape)
    root[:, :smooth, :smooth] = _learn_prior(precision[:, :smooth, :smooth], evidence[:, :smooth], start)
    best, coefficients = np.full(areas, -np.inf), np.zeros((areas, size))
    for peak in PEAK_SCALES:
        root[:, smooth:, smooth:] = scale * peak * np.eye(len(PEAK_AGES))
        system = root.mT @ precision @ root + np.eye(size)
        solution = (root @ np.linalg.solve(system, root.mT @ evidence[..., None]))[..., 0]
        likelihood = (solution * evidence).sum(1) - np.linalg.slogdet(system)[1]
        coefficients[likelihood > best] = solution[likelihood > best]
        best = np.maximum(best, likelihood)
    return coefficients @ features.T


def net_migration_schedule(changes: list[CohortChange], profile: Array) -> Array:
    """Log ratios a year by area, sex and age. `profile` is the propensity to move by age, about 1 on average."""
    shared, contrast = [], []
    for change in changes:
        usable = np.isfinite(change.expected) & (AGES <= OLDEST_USED)
        expected = np.where(usable, change.expected, change.counted)
        ratios = np.log((change.counted + 1) / (expected + 1))
        events = 2 * TURNOVER * passed_through(change.gap) @ profile + np.expm1(np.minimum(change.hazard, 5))
        variance = events / ((change.counted + expected) / 2 + 0.1) + UNEXPLAINED**2 * change.gap
        weights = change.weight * usable.all(1) * 4 / variance.sum(1)
        shared.append((change.gap, ratios.mean(1), weights))
        contrast.append((change.gap, (ratios[:, 0] - ratios[:, 1]) / 2, weights))
    both, half_difference = _posterior(shared, profile, 1.0), _posterior(contrast, profile, SEX_CONTRAST)
    return np.stack([both + half_difference, both - half_difference], 1)
