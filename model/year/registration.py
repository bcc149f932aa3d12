"""Births as they are registered.

Parents register a birth where the bonus is highest, or where the grandparents live, so an area's share of registered
births keeps its course better than its women foretell. Each area therefore starts from its counted share, which gives
way to the cohorts' births with time. The infants whom that adds to an area, or takes from it, move back.
"""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import AreaAge, ByArea, Parents, people, ratio, sum_by
from twpop.core.projection.reconcile import scale_to_parents
from twpop.core.projection.step import Step
from twpop.model import settings
from twpop.model.assumptions import Correction
from twpop.model.rates import Level


def registration_factors(modelled: ByArea, level: Level, index: int) -> ByArea:
    """On each area's modelled births in the projected year at `index`. Each parent's stay as they are."""
    counted = level.counted_births
    known = np.isfinite(counted)
    counted = np.nan_to_num(counted)
    by_share = scale_to_parents(counted, level.parent, sum_by(modelled * known, level.parent))
    weight = known * settings.BIRTH_SHARE_DAMPING ** (index + 1) * modelled / (modelled + settings.PRIOR_BIRTHS)
    registered = modelled * ((by_share + 1) / (modelled + 1)) ** weight
    return ratio(scale_to_parents(registered, level.parent, sum_by(modelled, level.parent)), modelled, 1)


def as_registered(step: Step, factors: ByArea, excess: AreaAge, parent: Parents) -> tuple[Step, AreaAge]:
    """The step with its births changed by `factors`, and with the moves of earlier years' excess infants.

    `excess` is by age at the start of the year. Also gives that of the year's end.
    """
    births = scale_to_parents(step.births * factors[:, None], parent, sum_by(step.births, parent))
    gained = births - step.births
    survivors = step.survivors.copy()
    survivors[..., 0] = np.maximum(survivors[..., 0] + gained, 0)

    ages = slice(1, excess.shape[1] + 1)
    present = np.maximum(step.end[..., ages], 0)
    leaving = settings.INFANTS_RETURNING * excess
    staying = present * np.clip(1 - ratio(leaving, present.sum(1)), 0.5, 2)[:, None]
    migrants = step.migrants.copy()
    migrants[..., ages] += scale_to_parents(staying, parent, sum_by(present, parent)) - present
    left = np.column_stack([gained.sum(1), (excess - leaving)[:, :-1]])
    return replace(step, births=births, survivors=survivors, migrants=migrants), left


def as_counted(step: Step, correction: Correction, level: Level) -> Step:
    """The step with the deaths and the further migrants that the counted months point to."""
    if not correction.migrants.any() and (correction.deaths == 1).all():
        return step
    deaths = scale_to_parents(
        step.deaths * correction.deaths[:, None, None], level.parent, sum_by(step.deaths, level.parent)
    )
    deaths = np.minimum(deaths, step.survivors + step.deaths)
    survivors = step.survivors + step.deaths - deaths
    movers = survivors * level.movers
    migrants = step.migrants + movers * ratio(correction.migrants, people(movers))[:, None, None]
    return replace(step, deaths=deaths, survivors=survivors, migrants=np.maximum(migrants, -survivors))
