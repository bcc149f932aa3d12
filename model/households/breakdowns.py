"""Households by size, and old people who are a household of one, for every area; family types for the linked ones."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Parents, YearArea, YearAreaSexAge, people, ratio, sum_by
from twpop.core.households.composition import OPEN_SIZE, SIZES, counted_sizes, family_shares, reference_sizes, tilt
from twpop.core.households.headship import HEAD_AGES, calibrate, expit
from twpop.core.households.membership import households_by_membership
from twpop.core.projection.rounding import round_from_top, round_keeping_total
from twpop.core.reference import HouseholdShares
from twpop.model import settings
from twpop.model.events import Event
from twpop.model.fitting.fit import Model, ages_in
from twpop.model.households.heads import Households
from twpop.model.projection import Projection
from twpop.regions.taiwan import is_taiwan

OLD = HEAD_AGES >= 65


@dataclass(frozen=True)
class Sizes:
    """Of the lowest areas, from the base year on, before rounding."""

    shares: Array
    """Year, area, size: of households, the last size being open."""
    alone: YearAreaSexAge
    """Heads who are a household of one, by five-year age from 15."""
    events: list[Event]


def household_sizes(households: Households, projection: Projection) -> Sizes:
    """In the base year, each area has the shares of its anchor, tilted to its own mean size. The anchor is the nearest
    area with counted sizes, or else the linked area, with Taiwan's published shares.

    From then on the one-person share follows the number of people aged 30 and over to each of their households, so a
    birth does not end anyone's living alone. The larger households hold everyone else.
    """
    heads = households.heads
    anchor, reference, in_households, events = _anchors(projection.model)
    total, size = people(heads), people(projection.population) * in_households[anchor]
    settled = ratio(people(projection.population[..., 30:]) + 1, people(heads[..., HEAD_AGES >= 30]) + 1)
    start, each = _base_shares(reference, anchor, size[0], total[0]), np.arange(len(anchor))
    logs, logits = np.log(start + 1e-12), settings.ALONE_LOGITS * np.ones(heads.shape[1:])
    shares, alone = np.empty((*total.shape, OPEN_SIZE)), np.empty(heads.shape)
    for year, (count, held) in enumerate(zip(total, size, strict=True)):
        share = tilt(logs, SIZES, _mean_size(start @ SIZES * settled[year], settled[0]))[:, 0]
        single = np.clip(share * count, 2 * count - held, count)  # the others must hold two people each
        logits = logits + calibrate(logits, heads[year], single, each)[:, None, None]
        alone[year], share = heads[year] * expit(logits), ratio(single, count)[:, None]
        larger = tilt(logs[:, 1:], SIZES[1:], _mean_size(held - single, count - single))
        shares[year] = np.add.reduceat(np.hstack([share, (1 - share) * larger]), np.arange(OPEN_SIZE), -1)
    return Sizes(shares, alone, [*events, Event("alone_registered")])


def _base_shares(reference: Array, anchor: Parents, size: ByArea, count: ByArea) -> Array:
    """Area, size. Areas differ, so their sum would drift from the anchor's if it were not led back."""
    goal = tilt(np.log(reference + 1e-12), SIZES, _mean_size(sum_by(size, anchor), sum_by(count, anchor)))
    logs = np.log(goal + 1e-12)
    for _ in range(4):
        own = tilt(logs[anchor], SIZES, _mean_size(size, count))
        summed = ratio(sum_by(own * count[:, None], anchor), sum_by(count, anchor)[:, None])
        logs = logs + np.log((goal + 1e-6) / (summed + 1e-6)).clip(-1, 1)
    return own


def _mean_size(size: Array, households: Array) -> Array:
    return ratio(size, households, 2).clip(1.0001, 12)


def _published(model: Model) -> list[HouseholdShares]:
    """For each linked area: its county's, in Taiwan, or else the nation's."""
    tree, published = model.history.tree, model.reference.households
    lineages = ([tree.codes[above] for above in tree.lineage(area)] for area in model.tiers[0].areas)
    local = is_taiwan(tree)
    return [published[next((code for code in codes if code in published and local), "")] for codes in lineages]


def _anchors(model: Model) -> tuple[Parents, Array, Array, list[Event]]:
    """Each lowest area's anchor, each anchor's shares of sizes 1 to 20, and the part of its people whom they hold.

    The rest live in institutions, which counted sizes leave out.
    """
    tree, counted, linked = model.history.tree, model.history.sizes, model.tiers[0]
    mean_size, one_person = np.array([(row.mean_size, row.one_person) for row in _published(model)]).T
    published = reference_sizes(one_person, mean_size)
    if not len(counted):
        return linked.of_lowest, published, np.ones(len(published)), [Event("sizes_modelled")]
    year, latest = int(counted.years[-1]), counted.values[-1]
    owner = tree.nearest(np.isfinite(latest).all(1) & (np.nansum(latest, 1) > 0))
    anchors, anchor = np.unique(np.where(owner < 0, len(tree) + linked.of_lowest, owner), return_inverse=True)
    own = anchors[anchors < len(tree)]
    size = tree.sum_up(people(ages_in(model, -1, year)))[own]
    shares = [counted_sizes(latest[own], size / latest[own].sum(1)), published[anchors[len(own) :] - len(tree)]]
    held = np.append(ratio(shares[0] @ SIZES * latest[own].sum(1), size, 1), np.ones(len(shares[1])))
    return anchor, np.concatenate(shares), held, [Event("sizes_counted", {"year": year})]


def whole_heads(households: Households, model: Model, population: Ints) -> Ints:
    """Year, lowest area, sex, age, with no more heads than `population` has people of an age.

    Totals are rounded first, so that the base year's stay as counted.
    """
    heads = households.heads
    totals = round_from_top(people(heads)[..., None], [tier.parent for tier in model.tiers])[..., 0]
    room = population.reshape(totals.size, -1)
    whole = round_keeping_total(heads.reshape(room.shape), totals.ravel().astype(float))
    over = np.flatnonzero((whole > room).any(1))
    kept = np.minimum(whole[over], room[over])
    spare, extra = room[over] - kept, (whole[over] - kept).sum(1)
    moved = round_keeping_total(spare.astype(float), np.minimum(extra, spare.sum(1)).astype(float))
    counted = (over < heads.shape[1]) & (extra > spare.sum(1))  # a count stays, even if it passes the adults
    whole[over] = np.where(counted[:, None], whole[over], kept + moved)
    return whole.reshape(heads.shape)


def whole_sizes(shares: Array, households: Ints, population: Ints) -> Ints:
    """Households by size that hold exactly the population, wherever there are no more households than people."""
    classes, sizes = round_keeping_total(shares, households.astype(float)), SIZES[:OPEN_SIZE]
    flat, wanted = classes.reshape(-1, OPEN_SIZE), population.ravel()
    for _ in range(200):
        spare = wanted - flat @ sizes
        shrink = np.flatnonzero((spare < 0) & flat[:, 1:].any(1))
        grow = np.flatnonzero((spare > 0) & (flat[:, -1] == 0) & flat.any(1))
        if not len(shrink) + len(grow):
            break
        for rows, chosen, way in (
            (shrink, flat[shrink, 1:].argmax(1) + 1, -1),
            (grow, OPEN_SIZE - 1 - (flat[grow, ::-1] > 0).argmax(1), 1),
        ):
            flat[rows, chosen] -= 1
            flat[rows, chosen + way] += 1
    return flat.reshape(classes.shape)


def family_types(classes: Ints, population: Ints, old_heads: Ints, model: Model) -> Ints | None:
    """Year, linked area, type: the households of two or more. Only Taiwan's counties have published shares."""
    rows = _published(model)
    if any(row.families is None for row in rows):
        return None
    households, alone = classes.sum(-1), classes[..., 0]
    older = ratio(old_heads, households) - ratio(old_heads[0], households[0])
    then = np.array([(row.mean_size - row.one_person) / (1 - row.one_person) for row in rows])
    change = ratio(population - alone, households - alone, 2) - then
    shares = family_shares(np.array([row.families for row in rows], float), change, older)
    return round_keeping_total(shares, (households - alone).astype(float))


def by_membership(population: Ints, model: Model) -> YearArea:
    """Households of the lowest areas at their latest membership rates, or those of the nearest area that has them."""
    latest = model.history.members.values[-1]
    owner = model.history.tree.nearest(np.isfinite(latest).any((1, 2)))
    found = households_by_membership(np.nan_to_num(latest[owner]), population.sum(2))
    return np.where(owner >= 0, np.rint(found), np.nan)
