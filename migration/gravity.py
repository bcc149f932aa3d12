"""Moves estimated from size, distance and adjacency."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from twpop.core.arrays import Array, ratio
from twpop.regions.boundaries import Geography

NEAREST_KM = 5.0


@dataclass(frozen=True)
class Gravity:
    """Coefficients on log moves: of log origin size, log destination size, log distance and a shared border."""

    origin: float
    destination: float
    distance: float = 0.0
    adjacency: float = 0.0


def _terms(size: Array, geography: Geography | None) -> Array:
    logs = np.log(size + 1)
    terms = [logs[:, None], logs[None]]
    if geography:
        terms += [np.log(np.maximum(geography.distance_km, NEAREST_KM)), geography.adjacent.astype(float)]
    return np.stack(np.broadcast_arrays(*terms), -1)


def gravity_flows(gravity: Gravity, size: Array, geography: Geography | None, total: float) -> Array:
    """Origin by destination, adding to `total`. With no geography, size alone counts."""
    terms = _terms(size, geography)
    flows = np.exp(terms @ astuple(gravity)[: terms.shape[-1]]) * (1 - np.eye(len(size)))
    return flows * ratio(total, flows.sum())


def fit_gravity(flows: Array, size: Array, geography: Geography | None) -> Gravity:
    """Poisson regression, by iteratively reweighted least squares."""
    between = ~np.eye(len(size), dtype=bool)
    terms = _terms(size, geography)[between]
    design = np.column_stack([np.ones(len(terms)), terms - terms.mean(0)])
    counted = flows[between]
    mean = counted + 0.5
    for _ in range(25):
        working = np.log(mean) + (counted - mean) / mean
        root = np.sqrt(mean)
        coefficients = np.linalg.lstsq(design * root[:, None], working * root)[0]
        mean = np.exp(np.clip(design @ coefficients, -20, 30))
    return Gravity(*map(float, coefficients[1:]))


def gravity_errors(counted: Array, size: Array, geography: Geography | None) -> dict[str, Any]:
    """Fit on the first half of the periods; give the share of the second half's moves put in the wrong cell."""
    half = len(counted) // 2
    early = counted[:half].sum(0)
    late = counted[half:].sum(0)
    estimates = {"size alone": gravity_flows(fit_gravity(early, size, None), size, None, late.sum())}
    if geography:
        fitted = fit_gravity(early, size, geography)
        estimates["size, distance and adjacency"] = gravity_flows(fitted, size, geography, late.sum())
    estimates["earlier moves"] = early * ratio(late.sum(), early.sum())
    misplaced = [float(50 * ratio(np.abs(flows - late).sum(), late.sum())) for flows in estimates.values()]
    periods = {"fitted_periods": half, "tested_periods": len(counted) - half}
    return {"estimate": list(estimates), "misplaced_pct": misplaced, **periods}
