"""Fitting the weights of the kinds of household: known weights and trends must come back."""

from dataclasses import replace

import numpy as np
import pytest

from twpop.core.households.composition import Members, Tilts
from twpop.core.households.kinds import ADULTS_OF, CHILDREN_OF, OLD_HEADS, SIZE_OF, TYPE_OF, classes_of_types, marks
from twpop.data.published import reference
from twpop.model import settings
from twpop.model.households.propensities import (
    Count,
    Margin,
    OwnTrend,
    fitted,
    met,
    projected,
    unfitted,
    with_own_trend,
    with_trend,
)

START = unfitted(np.tile(reference().household_kinds["resident"], (2, 1, 1)), 2000)
CLASSES = classes_of_types(["one_person", "couple", "single_parent", "other"])[TYPE_OF]
SINGLE_PARENT = CLASSES == 2
EACH = np.arange(2)


def members(ageing=1.0):
    heads = np.array([[1, 6, 12, 15, 16, 20, 1, 4, 8, 10, 11, 17], [2, 9, 14, 12, 9, 8, 2, 6, 9, 8, 6, 6]]) * 1e5
    heads = heads * np.where(OLD_HEADS, ageing, 1)
    return Members(heads, heads.sum(1) * [1.3, 1.1] / ageing**0.5, heads.sum(1) * [0.4, 0.6] / ageing)


def table_of(propensities, members):
    return propensities.table_from(Tilts(), members)[0]


def count_of(year, single_parents=(1, 1), ageing=1.0, holder=EACH):
    """Of a country whose single parents have so many times the built-in weight."""
    true = replace(START, weights=START.weights * np.where(SINGLE_PARENT, np.array(single_parents)[:, None, None], 1))
    by_class = table_of(true, members(ageing)).sum(1) @ marks(CLASSES)
    counted = marks(holder).T @ by_class
    return Count(year, members(ageing), [Margin(holder, counted[:, None], CLASSES)], [])


def shares(table):
    return table.sum(1) @ marks(CLASSES) / table.sum((1, 2))[:, None]


def of_single_parents(by_kind):
    """Relative to couples with children, of the same make-up."""
    alike = (ADULTS_OF == 1) & (CHILDREN_OF == 1)
    return by_kind[:, alike & SINGLE_PARENT][:, 0] - by_kind[:, alike & ~SINGLE_PARENT][:, 0]


def test_a_margin_scales_only_the_areas_heads_and_kinds_that_it_counts():
    table = np.ones((3, 2, 3))
    margin = Margin(np.array([0, -1, 0]), np.array([[[3e6, 1e6], [1e6, 1e6]]]), np.array([0, 1, -1]), np.array([0, 1]))
    found = met(table, [margin])
    assert found[[0, 2]] == pytest.approx(np.array([[[1.5, 0.5, 1], [1, 1, 1]]] * 2))
    assert (found[1] == 1).all()


def test_known_weights_come_back():
    found = fitted(START, count_of(2010, (2, 0.5)))
    logs = np.log(found.weights[:, 2] / START.weights[:, 2])
    assert of_single_parents(logs) == pytest.approx(np.log([2, 0.5]), abs=0.01)
    assert found.year.tolist() == [2010, 2010]


def test_an_area_that_is_not_counted_keeps_its_weights_and_its_year():
    found = fitted(START, count_of(2010, (2, 2), holder=np.array([0, -1])))
    assert found.weights[1] == pytest.approx(START.weights[1]) and found.year.tolist() == [2010, 2000]


def test_people_for_whom_the_counted_sizes_have_no_room_live_in_institutions():
    sizes = np.zeros((1, 1, 10))
    sizes[..., :3] = [4e6, 4e6, 2e6]
    margin = Margin(np.array([0, -1]), sizes, SIZE_OF - 1)
    found = fitted(START, Count(2010, members(), [margin], [margin]))
    assert found.housed == pytest.approx([0.8 / (1.3 + 0.4), 1], rel=1e-4)
    by_size = table_of(found, members())[0].sum(0) @ marks(SIZE_OF - 1)
    assert by_size[:3] / by_size.sum() == pytest.approx([0.4, 0.4, 0.2], abs=0.002)


def test_ageing_alone_is_no_trend():
    earlier, last = count_of(2005), count_of(2010, ageing=1.4)
    assert np.abs(shares(table_of(START, last.members)) - shares(table_of(START, earlier.members))).max() > 0.03
    assert with_trend(fitted(START, last), 2010, earlier).slopes == pytest.approx(0, abs=1e-3)


def test_a_known_trend_comes_back_drawn_toward_the_shared_one():
    earlier = count_of(2005)
    latest = fitted(START, count_of(2010, np.exp([5 * 0.04, 5 * 0.08]), ageing=1.2))
    own = np.array([0.04, 0.08])
    shared = np.average(own, weights=earlier.members.heads.sum(1))
    expected = shared + settings.OWN_MIX_TREND * (own - shared)
    found = with_trend(latest, 2010, earlier)
    assert of_single_parents(found.slopes) == pytest.approx(expected, abs=0.004)
    # Slopes that are known already are not counted twice.
    again = with_trend(replace(latest, slopes=0.03 * np.tile(SINGLE_PARENT, (2, 1))), 2010, earlier)
    assert of_single_parents(again.slopes) == pytest.approx(expected, abs=0.004)


def test_an_area_with_one_count_takes_the_shared_trend():
    latest = fitted(START, count_of(2010, np.exp([0.2, -1])))
    found = with_trend(latest, 2010, count_of(2005, holder=np.array([0, -1])))
    assert of_single_parents(found.slopes) == pytest.approx([0.04, 0.04], abs=0.002)


def test_the_trend_is_damped_from_each_areas_own_count():
    trending = replace(START, year=np.array([2010, 2012]), slopes=0.1 * np.tile(SINGLE_PARENT, (2, 1)))
    (table,) = projected(trending, np.array([2012]), [members()])
    accrued = settings.MIX_DAMPING + settings.MIX_DAMPING**2
    assert table.sum(1) @ marks(CLASSES) == pytest.approx(
        count_of(0, (np.exp(0.1 * accrued), 1)).margins[0].counted[:, 0]
    )


def test_the_types_own_trend_is_the_change_in_their_log_shares():
    def count(year, alone):
        counted = 1e7 * (year - 1900) * np.array([[[share, 0.2, 0.1, 0.7 - share]] for share in alone])
        return Count(year, members(), [Margin(EACH, counted, CLASSES)], [])

    (trend,) = with_own_trend(START, count(2010, (0.3, 0.2)), count(2000, (0.2, 0.2))).own_trends
    own = np.log(1.5) / 10
    assert trend.slopes[:, 0, 0] == pytest.approx(
        own / 2 + settings.OWN_MIX_TREND * np.array([own, -own]) / 2, rel=1e-4
    )
    assert trend.year == 2010


def test_types_are_drawn_toward_their_own_trend_and_still_hold_their_people():
    usual = shares(table_of(START, members()))
    slopes = np.array([0.01, 0, -0.02, 0])
    trend = OwnTrend(2000, Margin(EACH, 1e9 * usual[:, None], CLASSES), slopes * np.ones((2, 1, 1)))
    (years, weights) = settings.OWN_TREND_WEIGHT
    soon, late = projected(replace(START, own_trends=(trend,)), 2000 + np.array([1, years[1]]), [members()] * 2)
    expected = usual * np.exp(weights[0] * slopes * settings.MIX_DAMPING)
    assert shares(soon) == pytest.approx(expected / expected.sum(1, keepdims=True), abs=1e-5)
    assert soon.sum(1) @ ADULTS_OF == pytest.approx(members().adults, rel=1e-4)
    assert shares(late) == pytest.approx(usual)


@pytest.mark.parametrize(("others", "housed"), [(5.0, "usual"), (1.3, "all"), (0.5, "more")])
def test_counted_types_house_their_usual_members_and_no_more_people_than_there_are(others, housed):
    heads = members().heads
    usual = (heads[..., None] * START.weights).sum(1)
    margin = Margin(EACH, (usual @ marks(CLASSES))[:, None], CLASSES)
    people = others * heads.sum(1)
    found = fitted(START, Count(2010, Members(heads, 0.8 * people, 0.2 * people), [margin], [margin]))
    room, least = usual @ (SIZE_OF - 1), usual[:, 1:].sum(1)
    expected = {"usual": room, "all": people, "more": least + 0.3 * (room - least)}[housed]
    assert found.housed * people == pytest.approx(expected)


def test_counts_of_other_areas_or_other_types_give_the_types_no_trend_of_their_own():
    last = count_of(2010)
    elsewhere = count_of(2005, holder=np.array([0, -1]))
    other_types = replace(last, year=2005, margins=[replace(last.margins[0], classes=CLASSES[::-1])])
    assert [with_own_trend(START, last, each).own_trends for each in (elsewhere, other_types)] == [(), ()]


def test_a_count_reaches_the_areas_of_any_of_its_margins():
    first, second = (count_of(2010, holder=np.array(holder)).margins for holder in ([0, -1], [-1, 0]))
    assert Count(2010, members(), first + second, []).reaches.all()
