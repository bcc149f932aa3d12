"""The table of households by head and kind, against hand calculations, another solver and identities."""

import numpy as np
import pytest
from scipy.optimize import minimize

from twpop.core.arrays import AGES
from twpop.core.households import kinds
from twpop.core.households.composition import (
    Members,
    Tilts,
    compose,
    compose_from,
    counted_sizes,
    members_of,
    place,
    tilt,
)
from twpop.core.households.kinds import ADULTS_OF, CHILDREN_OF, OLD_HEADS, SIZE_OF, TERMS, TYPE_OF, TYPES, marks
from twpop.data.published import reference

PRIOR = reference().household_kinds["resident"]
NAMES = np.array(list(TYPES))[TYPE_OF]
HEADS = np.array([10, 60, 120, 150, 160, 200, 8, 40, 80, 100, 110, 170.0])


def table_of(adults=1500, children=600, heads=HEADS):
    return compose(PRIOR[None], Members(heads[None], np.array([adults], float), np.array([children], float)))[0]


def test_every_kind_could_exist():
    assert set(SIZE_OF[NAMES == "one_person"]) == {1} and SIZE_OF[NAMES != "one_person"].min() == 2
    assert set(zip(ADULTS_OF[NAMES == "couple"], CHILDREN_OF[NAMES == "couple"], strict=True)) == {(1, 0)}
    families = np.isin(NAMES, ["couple_children", "three_generation"])
    assert SIZE_OF[families].min() == 3 and ADULTS_OF[families].min() == 1
    assert len(set(zip(TYPE_OF, ADULTS_OF, CHILDREN_OF, strict=True))) == len(TYPE_OF)


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        (["one_person", "couple", "other"], [0, 2, 1, 2, 2, 2, 2, 2, 2, 2]),
        (["two_generation", "other_relatives"], [-1, 1, -1, 0, -1, 0, -1, -1, 1, -1]),
        (kinds.REGISTER_TYPES, [0, 1, 2, 4, 3, 4, 5, 6, 7, 8]),
    ],
)
def test_a_list_of_types_takes_in_the_finest_ones(listed, expected):
    assert kinds.classes_of_types(listed).tolist() == expected


def test_a_prior_weight_by_hand():
    """A woman of 45-54, whose age is 0.5. Her family of five has a partner and three further members."""
    coefficients = np.zeros((len(TYPES), len(TERMS)))
    coefficients[list(TYPES).index("couple_children")] = [0.3, 0.2, 0.4, -0.8, 0.6, 0.5, -1, 0.1, -0.4]
    weights = kinds.prior_weights(coefficients)[6 + 3]
    family = (NAMES == "couple_children") & (SIZE_OF == 5)
    logs = 0.3 + 0.2 + 0.4 * 0.5 - 0.8 * 0.25 + 0.6 * 0.5 + 3 * (0.5 + 0.1 * 0.5 - 0.4 * 0.25) - np.log(6)
    assert weights[family] / weights[0] == pytest.approx(np.exp(logs) * np.array([1, 3, 3, 1]) / 8)
    assert weights.sum() == pytest.approx(1)


def test_members_are_the_people_who_head_no_household():
    population = np.zeros((2, 2, len(AGES)))
    population[:, 0, [19, 20, 70]] = [[30, 40, 10], [30, 5, 0]]
    population[0, 1, 24] = 20
    heads = np.zeros((2, 2, 15))
    heads[:, 0, [0, 1, 11]] = [[2, 9, 6], [1, 9, 0]]
    heads[0, 1, 1] = 4
    found = members_of(population, heads)
    assert found.heads[0].tolist() == [11, 0, 0, 0, 0, 6, 4, 0, 0, 0, 0, 0]
    assert (found.adults.tolist(), found.children.tolist()) == ([70 - 19, 0], [28, 35 - 10])


def test_a_tilt_by_hand():
    assert tilt(np.ones(3), np.array(4 / 7)) == pytest.approx(np.array([4, 2, 1]) / 7, abs=1e-5)


def test_placing_members_gives_the_nearest_table_by_relative_entropy():
    weights = np.random.default_rng(1).uniform(0.1, 1, (2, 4))
    households = np.array([30.0, 70])
    constraints = [
        {"type": "eq", "fun": lambda x: x.reshape(2, 4).sum(1) - households},
        {"type": "eq", "fun": lambda x: x.reshape(2, 4).sum(0) @ np.arange(4) - 90},
    ]
    nearest = minimize(
        lambda x: x @ np.log(x / weights.ravel()),
        np.full(8, 12.0),
        bounds=[(1e-6, None)] * 8,
        constraints=constraints,
        tol=1e-10,
    )
    assert place(weights[None, None], households[None, None], np.array([90.0])).ravel() == pytest.approx(
        nearest.x, abs=0.01
    )


def test_a_group_that_responds_less_takes_the_factor_to_a_lower_power():
    found = place(np.ones((1, 2, 1, 2)), np.full((1, 2, 1), 100.0), np.array([90.0 + 75]), np.array([1, 0.5]))
    assert found[0, :, 0, 1] == pytest.approx([90, 75], rel=1e-3)  # odds of 9 and 3


def test_a_table_holds_its_heads_adults_and_children():
    random = np.random.default_rng(2)
    heads = random.uniform(0, 1, (200, 12)) ** 3 * 10 ** random.uniform(0, 5, (200, 1))
    young = heads[:, ~OLD_HEADS].sum(1)
    members = Members(heads, heads.sum(1) * random.uniform(0.02, 4, 200), young * random.uniform(0, 1.5, 200))
    table = compose(PRIOR * random.lognormal(0, 0.5, (200, 1, len(NAMES))), members)
    assert table.min() >= 0 and table.sum(-1) == pytest.approx(heads)
    assert table.sum(1) @ ADULTS_OF == pytest.approx(members.adults, rel=1e-4)
    assert table.sum(1) @ CHILDREN_OF == pytest.approx(members.children, rel=1e-3)


@pytest.mark.parametrize(("adults", "children", "heads"), [(0, 0, HEADS), (1e6, 1e6, HEADS), (5, 5, 0 * HEADS)])
def test_too_few_or_too_many_people_still_leave_every_head_a_household(adults, children, heads):
    assert table_of(adults, children, heads).sum(-1) == pytest.approx(heads)


@pytest.mark.parametrize("guess", [Tilts(0.3, -0.2), Tilts(-6.0, 9.0), Tilts(50.0, -50.0)])
def test_any_guess_at_the_tilts_leads_to_the_same_table(guess):
    members = Members(np.full((3, len(PRIOR)), 100.0), np.array([1500.0, 300, 2500]), np.array([400.0, 900, 0]))
    weights = np.tile(PRIOR, (3, 1, 1))
    table, _ = compose_from(guess, weights, members, np.ones(1))
    assert table == pytest.approx(compose(weights, members), abs=0.01)


def test_fewer_children_mean_fewer_families_and_no_more_old_people_alone():
    usual, fewer = table_of(), table_of(children=300)
    assert fewer[:, NAMES == "couple_children"].sum() < 0.92 * usual[:, NAMES == "couple_children"].sum()
    assert fewer[:, NAMES == "couple"].sum() > usual[:, NAMES == "couple"].sum()
    assert fewer[OLD_HEADS, 0] == pytest.approx(usual[OLD_HEADS, 0])
    assert fewer @ marks(ADULTS_OF) == pytest.approx(usual @ marks(ADULTS_OF))


def test_an_older_town_has_more_couples_and_more_people_alone():
    older = HEADS * np.where(OLD_HEADS, 2, 1)
    older *= HEADS.sum() / older.sum()
    usual, aged = table_of().sum(0), table_of(1350, 450, older).sum(0)
    assert (aged > usual)[np.isin(NAMES, ["one_person", "couple"])].all()


def test_the_open_class_holds_the_people_whom_the_other_sizes_do_not():
    shares = counted_sizes(np.array([50.0, 30, 20]), np.array(2.0))
    assert shares[:2] == pytest.approx([0.5, 0.3]) and shares @ kinds.SIZES == pytest.approx(2, abs=1e-4)
    assert np.diff(np.log(shares[2:]), 2) == pytest.approx(0, abs=1e-9)
    too_few, too_many = (counted_sizes(np.array([50.0, 30, 20]), np.array(mean)) @ kinds.SIZES for mean in (1.0, 9.0))
    assert (too_few, too_many) == pytest.approx((1.1 + 0.2 * 3.1, 1.1 + 0.2 * 9.86), abs=1e-3)
