"""Whole households for every area, with heads by sex and age, and sizes and types for counties and above."""

import numpy as np

from twpop.core.arrays import FEMALE, Array, Ints, Yearly, people, ratio
from twpop.core.households import composition
from twpop.core.households.composition import FAMILY_TYPES, OPEN_SIZE, SIZES
from twpop.core.households.headship import HEAD_AGES
from twpop.core.households.membership import households_by_membership
from twpop.core.projection.rounding import round_from_top, round_keeping_total
from twpop.data import published
from twpop.pipeline.fit import Model
from twpop.pipeline.households import Households, nearest_known
from twpop.pipeline.notes import Note
from twpop.regions.taiwan import is_taiwan


def whole_heads(households: Households, model: Model) -> Ints:
    """Year, area, sex, age. Totals are rounded first, so that the base year's stay as counted."""
    heads = households.heads
    totals = round_from_top(people(heads)[..., None], model.townships.parent)[..., 0]
    rounded = round_keeping_total(heads.reshape(*totals.shape, -1), totals.astype(float)).reshape(heads.shape)
    return model.plans.tree.sum_up(rounded, 1)


def household_columns(heads: Ints, population: Ints, model: Model, notes: list[Note]) -> dict[str, np.ndarray]:
    """Year by area. `population` is year, area, sex, age."""
    tree = model.plans.tree
    total, size, old = heads.sum((2, 3)), population.sum((2, 3)), heads[..., HEAD_AGES >= 65].sum((2, 3))
    columns = {
        "households": total,
        "mean_size": ratio(size, total, np.nan),
        "female_heads": heads[:, :, FEMALE].sum(-1),
        "heads_65_plus": old,
    }
    counties = _composition(total[:, model.linked], size[:, model.linked], old[:, model.linked], model, notes)
    # An area gets a breakdown if it is made of whole counties.
    in_county = tree.membership[model.linked]
    share = (tree.membership.astype(float) @ in_county.T).toarray() / in_county.sum(1)
    whole = ((share == 0) | (share == 1)).all(1)
    columns |= {name: np.where(whole, values @ share.T, np.nan) for name, values in counties.items()}
    if len(members := model.history.members):
        columns["households_by_membership"] = _by_membership(members, population, model)
    return columns


def _composition(
    households: Ints, population: Ints, old_heads: Ints, model: Model, notes: list[Note]
) -> dict[str, Ints]:
    tree = model.history.tree
    mean_size = ratio(population, households, 2).clip(1.0001, 12)
    older = ratio(old_heads, households) - ratio(old_heads[0], households[0])
    counted = published.table("households_by_county_2019").set_index("county")
    counties = [
        next((code for a in tree.lineage(area) if (code := tree.codes[a]) in counted.index), None)
        for area in model.linked
    ]
    local = is_taiwan(tree) and all(counties)
    rows = counted.loc[counties] if local else counted.sum().to_frame().T
    reference_size = (rows["population"] / rows["households"]).to_numpy()
    one_person = (rows["single_person"] / rows["households"]).to_numpy()
    shares = composition.size_shares(composition.reference_sizes(one_person, reference_size), mean_size, older)
    classes = round_keeping_total(np.add.reduceat(shares, np.arange(OPEN_SIZE), -1), households.astype(float))
    columns = {"one_person": classes[..., 0], **{f"size_{n}": classes[..., n - 1] for n in range(2, OPEN_SIZE)}}
    columns[f"size_{OPEN_SIZE}_plus"] = classes[..., -1]
    columns[f"people_in_size_{OPEN_SIZE}_plus"] = np.maximum(population - classes[..., :-1] @ SIZES[: OPEN_SIZE - 1], 0)
    notes.append(
        Note(
            "Household sizes and family types are modelled: Taiwan's shares of 2019 and 2020, "
            "moved with mean size and the ages of heads.",
            "戶量與家戶型態為模型值：以臺灣 2019、2020 年的比例為起點，隨平均戶量與戶長年齡調整。",
            True,
        )
    )
    if local:
        types = published.table("household_types_by_county_2020").set_index("county").loc[counties].to_numpy()[:, 1:]
        family_size = ratio(mean_size - shares[..., 0], 1 - shares[..., 0], 2)
        families = composition.family_shares(
            types, family_size - (reference_size - one_person) / (1 - one_person), older
        )
        rounded = round_keeping_total(families, (households - classes[..., 0]).astype(float))
        columns |= {name: rounded[..., number] for number, name in enumerate(FAMILY_TYPES)}
    return columns


def _by_membership(members: Yearly, population: Ints, model: Model) -> Array:
    """From each township's latest rates, or those of the nearest area around it that has them."""
    tree, latest = model.plans.tree, members.values[-1]
    owner = nearest_known(model.history.tree, np.isfinite(latest).any((1, 2)))
    found = households_by_membership(np.nan_to_num(latest[owner]), population[:, tree.lowest].sum(2))
    return tree.sum_up(np.where(owner >= 0, np.rint(found), np.nan), 1)
