"""Whole households for every area, with heads by sex and age, and sizes and types for counties and above."""

import numpy as np

from twpop.core.arrays import FEMALE, Array, Ints, Yearly, people, ratio
from twpop.core.households import composition
from twpop.core.households.composition import FAMILY_TYPES, OPEN_SIZE, SIZES
from twpop.core.households.membership import households_by_membership
from twpop.core.projection.rounding import round_from_top, round_keeping_total
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.households.heads import Households, nearest_known
from twpop.model.households.headship import HEAD_AGES
from twpop.regions.taiwan import is_taiwan


def whole_heads(households: Households, model: Model) -> Ints:
    """Year, area, sex, age. Totals are rounded first, so that the base year's stay as counted."""
    heads = households.heads
    totals = round_from_top(people(heads)[..., None], model.tiers[0].of_lowest)[..., 0]
    rounded = round_keeping_total(heads.reshape(*totals.shape, -1), totals.astype(float)).reshape(heads.shape)
    return model.choices.tree.sum_up(rounded, 1)


def household_columns(heads: Ints, population: Ints, model: Model, events: list[Event]) -> dict[str, np.ndarray]:
    """Year by area. `population` is year, area, sex, age."""
    tree = model.choices.tree
    total, size, old = heads.sum((2, 3)), population.sum((2, 3)), heads[..., HEAD_AGES >= 65].sum((2, 3))
    columns = {
        "households": total,
        "mean_size": ratio(size, total, np.nan),
        "female_heads": heads[:, :, FEMALE].sum(-1),
        "heads_65_plus": old,
    }
    counties = _composition(
        total[:, model.tiers[0].areas], size[:, model.tiers[0].areas], old[:, model.tiers[0].areas], model, events
    )
    # An area gets a breakdown if it is made of whole counties.
    in_county = tree.membership[model.tiers[0].areas]
    share = (tree.membership.astype(float) @ in_county.T).toarray() / in_county.sum(1)
    whole = ((share == 0) | (share == 1)).all(1)
    columns |= {name: np.where(whole, values @ share.T, np.nan) for name, values in counties.items()}
    if len(members := model.history.members):
        columns["households_by_membership"] = _by_membership(members, population, model)
    return columns


def _composition(
    households: Ints, population: Ints, old_heads: Ints, model: Model, events: list[Event]
) -> dict[str, Ints]:
    tree = model.history.tree
    mean_size = ratio(population, households, 2).clip(1.0001, 12)
    older = ratio(old_heads, households) - ratio(old_heads[0], households[0])
    published = model.reference.households
    counties = [
        next((code for a in tree.lineage(area) if (code := tree.codes[a]) in published), "")
        for area in model.tiers[0].areas
    ]
    local = is_taiwan(tree) and all(counties)
    rows = [published[county if local else ""] for county in counties]
    reference_size, one_person = np.array([(row.mean_size, row.one_person) for row in rows]).T
    shares = composition.size_shares(composition.reference_sizes(one_person, reference_size), mean_size, older)
    classes = round_keeping_total(np.add.reduceat(shares, np.arange(OPEN_SIZE), -1), households.astype(float))
    columns = {"one_person": classes[..., 0], **{f"size_{n}": classes[..., n - 1] for n in range(2, OPEN_SIZE)}}
    columns[f"size_{OPEN_SIZE}_plus"] = classes[..., -1]
    columns[f"people_in_size_{OPEN_SIZE}_plus"] = np.maximum(population - classes[..., :-1] @ SIZES[: OPEN_SIZE - 1], 0)
    events.append(Event("sizes_modelled"))
    if local:
        types = np.array([row.families for row in rows])
        family_size = ratio(mean_size - shares[..., 0], 1 - shares[..., 0], 2)
        families = composition.family_shares(
            types, family_size - (reference_size - one_person) / (1 - one_person), older
        )
        rounded = round_keeping_total(families, (households - classes[..., 0]).astype(float))
        columns |= {name: rounded[..., number] for number, name in enumerate(FAMILY_TYPES)}
    return columns


def _by_membership(members: Yearly, population: Ints, model: Model) -> Array:
    """From each township's latest rates, or those of the nearest area around it that has them."""
    tree, latest = model.choices.tree, members.values[-1]
    owner = nearest_known(model.history.tree, np.isfinite(latest).any((1, 2)))
    found = households_by_membership(np.nan_to_num(latest[owner]), population[:, tree.lowest].sum(2))
    return tree.sum_up(np.where(owner >= 0, np.rint(found), np.nan), 1)
