"""The ranges of households by size and type, which follow from those of households and people.

See "Errors of households, pupils and residents" in docs/methods.md. Errors are standard errors of logs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Array, YearArea, Yearly, damped_steps, people, ratio
from twpop.core.households.headship import expit, logit
from twpop.core.households.kinds import SIZE_OF, TYPE_OF, classes_of_types, marks
from twpop.core.labelled import latest
from twpop.model import settings
from twpop.model.basis import pooled
from twpop.model.households.columns import SIZE_NAMES
from twpop.model.projection import Projection
from twpop.model.trajectories.quantiles import NORMAL_SCORES, QUANTILES, implied_log_error
from twpop.regions.tree import Tree
from twpop.regions.villages import LEVEL as VILLAGE

MEAN_OF_SIZES = np.array([1, 2, 3, 4, 5, 7])
"""The people in a household of each reported size. The last is the open class's usual mean."""


class Uncertain(NamedTuple):
    """A size or type of household, as its range needs it."""

    households: YearArea
    """The central figure."""
    usual_size: float
    """In people."""
    error: YearArea
    """From `mix_errors`."""


def uncertain_sizes(columns: dict[str, YearArea], error: YearArea) -> dict[str, Uncertain]:
    """The sizes among the `columns` of a table of households, by name."""
    return {name: Uncertain(columns[name], size, error) for name, size in zip(SIZE_NAMES, MEAN_OF_SIZES, strict=True)}


def uncertain_types(
    columns: dict[str, YearArea], listing: Sequence[str], prior: Array, error: YearArea
) -> dict[str, Uncertain]:
    """The types of a `listing` among the `columns`, by name. Their usual sizes are those of the `prior` weights."""
    by_type = prior.sum(0)[:, None] * marks(classes_of_types(listing)[TYPE_OF], len(listing))
    sizes = dict(zip(listing, ratio(SIZE_OF @ by_type, by_type.sum(0)), strict=True))
    return {name: Uncertain(columns[name], size, error) for name, size in sizes.items() if name in columns}


def mix_errors(counted: Yearly, otherwise: int, projection: Projection) -> YearArea:
    """By year from the base year and area of the tree: the error in the log odds of a size or type, beyond what the
    errors in people and households explain.

    `counted` is the households of a table of such classes. The error grows from the last count of the area or of one
    around it, or else from the year `otherwise`. An area that has no count of its own has a further error.
    """
    model = projection.model
    tree = projection.choices.tree
    last = latest(counted)
    is_counted = last.value > 0
    covering = model.history.tree.nearest(is_counted)
    count_years = np.where(covering < 0, otherwise, last.year[covering])
    size = people(model.base) + 1e-9
    ages_of_counts = np.maximum(model.base_year - count_years, 0)
    since = np.rint(tree.sum_up(size * ages_of_counts) / tree.sum_up(size)).astype(np.int64)
    since = since + np.arange(len(projection.population))[:, None]
    drift = settings.MIX_ERROR * np.append(0, damped_steps(settings.MIX_ERROR_DAMPING, int(since.max())))[since]

    lowest_errors = np.where(is_counted[tree.lowest], 0, settings.UNCOUNTED_MIX_ERROR)
    uncounted = pooled(lowest_errors, size, tree)
    uncounted[: len(is_counted)][is_counted] = 0
    return np.hypot(drift, uncounted)


def mix_ranges(
    classes: dict[str, Uncertain], households: Array, size: Array, tree: Tree, shares: dict[str, str] | None = None
) -> dict[str, Array]:
    """Year, area, quantile: the range of each of the `classes`, which include all the sizes. Villages are NaN.

    `households` and `size` are the quantiles of all households and of their people. An error in headship changes the
    mean size, so it moves small and large households in opposite ways, as a tilt of the sizes would. `shares` names any
    further ranges, each of one class as a per cent of all households.
    """
    kept = np.flatnonzero(np.array(tree.levels) != VILLAGE)
    households = households[:, kept]
    by_size = np.stack([classes[name].households[:, kept] for name in SIZE_NAMES], -1)
    total = by_size.sum(-1)
    mean = ratio(by_size @ MEAN_OF_SIZES, total)
    variance = ratio(by_size @ MEAN_OF_SIZES**2, total) - mean**2
    of_people = np.minimum(implied_log_error(size[:, kept]), implied_log_error(households))
    of_headship = np.sqrt(implied_log_error(households) ** 2 - of_people**2)

    def quantiles_of(own: Uncertain, as_share: bool) -> Array:
        central = own.households[:, kept]
        share = ratio(central, total)
        of_mean_size = (mean - own.usual_size) * ratio(mean, variance)
        response = of_mean_size if as_share else 1 + of_mean_size
        of_chance = np.where(own.error[:, kept] > 0, 1 / np.sqrt(central + 1), 0)  # a count of the base year has none
        of_share = np.hypot(own.error[:, kept], of_chance) * (1 - share)
        error = np.minimum(np.hypot(response * of_headship, of_share), settings.MOST_MIX_ERROR)
        quantiles = np.full((*own.households.shape, len(QUANTILES)), np.nan)
        if as_share:
            quantiles[:, kept] = 100 * expit(
                logit(share)[..., None] + ratio(error, 1 - share)[..., None] * NORMAL_SCORES
            )
            return quantiles
        counts = (central[..., None] + 1) * np.exp(np.hypot(of_people, error)[..., None] * NORMAL_SCORES) - 1
        most = np.where(NORMAL_SCORES < 0, households, np.maximum(households, central[..., None]))
        quantiles[:, kept] = np.clip(counts, 0, most)
        return quantiles

    found = {name: quantiles_of(own, as_share=False) for name, own in classes.items()}
    return found | {name: quantiles_of(classes[of], as_share=True) for name, of in (shares or {}).items()}
