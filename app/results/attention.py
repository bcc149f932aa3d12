"""The few kinds of note that are put before whoever makes a run. All the others wait in the results."""

from enum import Enum, auto


class Attention(Enum):
    ANSWER = auto()
    """It is part of the answer: what the scenario asked, or what its figures must be called."""
    ACTION = auto()
    """There is something to check or to do, for whoever asks about its area."""
    UNMET = auto()
    """The scenario did not get what it asked for. That is said whatever area is asked about."""


ANSWERS = (
    "official_variant", "ndc_2026", "own_edition", "variant_shared_out", "imposed", "migration_held", "no_migration",
    "workbook_edit", "workbook_moves", "workbook_moves_abroad", "odd_month_taken_back",
)  # fmt: skip
ACTIONS = (
    "sample", "totals_alone", "no_households", "level_uncounted", "fertility_inferred", "mortality_inferred",
    "set_aside", "totals_disagree", "households_implausible", "types_contradict_sizes", "as_read", "villages_respelt",
    "odd_month", "odd_months", "odd_month_remedy", "outline_cuts", "outline_remedy", "outline_count_remedy",
    "no_blocks", "few_trajectories",
    "workbook_unedited", "workbook_other_data", "workbook_earlier_base",
)  # fmt: skip
OF_THE_ENGINE = (
    dict.fromkeys(ANSWERS, Attention.ANSWER)
    | dict.fromkeys(ACTIONS, Attention.ACTION)
    | {"migration_not_held": Attention.UNMET}
)
"""Each topic declares its own. A warning that is not here is `UNMET`."""
