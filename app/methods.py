"""The demographic methods, as plain functions on arrays. docs/toolkit.md lists them with their outside checks."""

from twpop.core.accuracy.ex_post import correct_bias, error_effects, stoto_error
from twpop.core.fertility.schedules import fit_gamma_fertility, gamma_fertility, zodiac_effect
from twpop.core.indicators import structure
from twpop.core.mortality.laws import coale_kisker, fit_heligman_pollard, gompertz, heligman_pollard, smooth
from twpop.core.mortality.lee_carter import fit_lee_carter
from twpop.core.mortality.life_table import cohort_dying, life_table, life_table_from_probabilities
from twpop.core.projection.step import VitalRates, advance
from twpop.core.theory.matrices import (
    age_stage_matrix,
    late_registration,
    leslie_matrix,
    project_matrix,
    two_sex_matrix,
)
from twpop.core.theory.stable import momentum, stable_population
from twpop.core.theory.stationary import Stationary
from twpop.core.uncertainty.national import block_bootstrap
from twpop.migration.linked import MoveRates
from twpop.migration.multiregional import long_run, multiregional_matrix
from twpop.migration.profile import rogers_castro

__all__ = [
    "MoveRates", "Stationary", "VitalRates", "advance", "age_stage_matrix", "block_bootstrap", "coale_kisker",
    "cohort_dying", "correct_bias", "error_effects", "fit_gamma_fertility", "fit_heligman_pollard", "fit_lee_carter",
    "gamma_fertility", "gompertz", "heligman_pollard", "late_registration", "leslie_matrix", "life_table",
    "life_table_from_probabilities", "long_run", "momentum", "multiregional_matrix", "project_matrix",
    "rogers_castro", "smooth", "stable_population", "stoto_error", "structure", "two_sex_matrix", "zodiac_effect",
]  # fmt: skip
