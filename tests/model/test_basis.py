from math import hypot, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.two_counties import BASE_YEAR, TREE, by_area, evenly_aged, projection_on, with_group
from twpop.core.arrays import Yearly
from twpop.model import basis, settings
from twpop.model.basis import base_errors, basis_of, counted_in_base_year, cut_share, in_band, share_error, with_groups
from twpop.model.figures import Figure, Outcome
from twpop.model.forecast import Forecast
from twpop.regions.tree import Tree

SIZES = np.array([30.0, 40, 10, 50, 120])
AGE_ERRORS = np.array([0.1, 0.2, 0.3, 0.4, 0.5])


@pytest.fixture(autouse=True)
def round_settings(monkeypatch):
    monkeypatch.setattr(settings, "ESTIMATE_ERROR", 0.08)
    monkeypatch.setattr(settings, "SHARE_ERROR", 1.2)
    # Each township's estimated ages err by a known amount, whatever the band.
    monkeypatch.setattr(basis, "band_errors", lambda estimated, parts: estimated)


def mask(tree, *codes):
    return np.isin(tree.codes, codes)


def codes_of(counted, tree=TREE):
    return [code for code, is_counted in zip(tree.codes, counted, strict=True) if is_counted]


def test_a_group_is_counted_only_if_it_is_made_of_whole_counted_areas():
    tree = with_group({"a1": 1, "B": 1}, {"a1": 1, "a2": 1}, {"a1": 1, "B": 0.9})
    assert codes_of(with_groups(mask(TREE, "a1", "B"), tree), tree) == ["B", "a1", "G0"]


def test_a_series_is_counted_where_it_has_the_base_year():
    tree = with_group({"a2": 1})
    series = by_area([2019, 2020], a1=[[1, 2], [np.nan] * 2], a2=[[np.nan] * 2, [3, np.nan]])
    assert codes_of(counted_in_base_year(series, projection_on(tree)), tree) == ["a2", "G0"]


def basis_with(ages, nations_year, tree=TREE, outcomes=None):
    """The totals of b1 are counted in the base year, and those of b2 only before it."""
    totals = np.full((2, len(tree), 2), np.nan)
    totals[1, tree.position["b1"]] = totals[0, -1] = 5
    projection = projection_on(
        tree,
        nation=SimpleNamespace(population=Yearly(np.array([nations_year]), np.zeros(1))),
        totals=Yearly(np.array([2019, 2020]), totals),
    )
    projection.model.history.tree = tree
    counted = {year: (np.flatnonzero(mask(tree, *codes)), None) for year, codes in ages.items()}
    projection.model.history.population = SimpleNamespace(counted=counted)
    return {name: codes_of(each, tree) for name, each in basis_of(Forecast(projection, outcomes or {})).items()}


def test_people_are_counted_where_ages_or_totals_were_and_topics_add_their_own():
    homes = Outcome(counted={"dwellings": mask(TREE, "B")})
    found = basis_with({2015: ["a2"], BASE_YEAR: ["A", "a1"]}, 2019, outcomes={"homes": homes})
    assert found == {"population": ["A", "a1", "b1"], "ages": ["A", "a1"], "dwellings": ["B"]}


def test_the_nations_own_table_counts_its_ages():
    assert basis_with({2015: ["a2"]}, BASE_YEAR)["ages"] == ["N"]


def test_an_only_child_has_its_parents_count_of_ages():
    codes = ("N", "A", "B", "a1", "b1")
    tree = Tree(codes, codes, codes, ("nation", "county", "county", "township", "township"), ("", *"NNAB"))
    assert basis_with({BASE_YEAR: ["N", "A"]}, 2019, tree)["ages"] == ["N", "A", "a1"]


def test_the_cut_share_is_the_people_of_the_townships_that_a_group_has_in_part():
    tree = with_group({"a1": 1, "a2": 0.25, "b1": 0.4})
    assert_allclose(cut_share(tree, SIZES), [0] * 8 + [(10 + 20) / (30 + 10 + 20)])


def test_a_band_holds_both_sexes_and_both_of_its_ends():
    found = in_band(evenly_aged([8, 20]), 6, 8)
    assert found[:, 5:10].tolist() == [[0, 8, 8, 8, 0], [0, 20, 20, 20, 0]]
    assert found.sum() == 3 * 28


def errors_of(indicator, no_total=(), no_ages=(), tree=TREE, figure=None, population=None, **choices):
    """By area's code, over the base year and two more. Every area is counted but for those that are named."""
    projection = projection_on(tree, evenly_aged([SIZES] * 3) if population is None else population)
    projection.model.estimated_ages = AGE_ERRORS
    vars(projection.choices).update(choices)
    outcomes = {"topic": Outcome({indicator: figure})} if figure else {}
    counted = {"population": ~mask(tree, *no_total), "ages": ~mask(tree, *no_ages)}
    errors = base_errors(Forecast(projection, outcomes), counted, ("births", indicator))
    assert errors.shape == (3, len(tree), 2)
    return dict(zip(tree.codes, errors[-1, :, 1], strict=True))


def test_estimated_totals_err_independently_and_a_counted_area_not_at_all():
    errors = errors_of("population", no_total=["A", "a1", "a2"], no_ages=["a3"])
    expected = {"A": 0.08 * hypot(30, 40) / 80, "a1": 0.08, "a2": 0.08}
    assert errors == pytest.approx(dict.fromkeys(TREE.codes, 0) | expected)


def test_a_group_errs_by_the_pieces_that_it_cuts_and_by_its_estimated_members():
    tree = with_group({"a1": 1, "a2": 0.25, "b1": 0.4})
    # It has 30 people of a1, 10 of a2 and 20 of b1.
    of_pieces = 1.2 * hypot(10 * sqrt(0.75), 20 * sqrt(0.6)) / 60
    of_estimates = 0.08 * hypot(30, 10) / 60
    no_total = ["a1", "a2", "G0"]
    assert errors_of("population", no_total, tree=tree)["G0"] == pytest.approx(hypot(of_pieces, of_estimates))
    with_own_count = errors_of("population", no_total, tree=tree, counted_groups={len(TREE): 1})
    assert with_own_count["G0"] == pytest.approx(of_estimates)


@pytest.mark.parametrize(
    ("indicator", "first", "last"),
    [("age_6_11", 6, 11), ("entry_12", 12, 13), ("own_band", 30, 34), ("pct_0_14", 0, 14), ("pct_65_plus", 65, 100)],
)
def test_an_age_band_pools_its_townships_errors_by_their_people_of_those_ages(indicator, first, last):
    population = evenly_aged([SIZES] * 3)
    population[..., first : last + 1] = 0
    population[:, 3, 0, first] = 30
    population[:, 4, 1, last] = 10
    errors = errors_of(indicator, no_ages=["B", "b1", "b2"], population=population, age_bands={"own_band": (30, 34)})
    expected = {"B": hypot(0.4 * 30, 0.5 * 10) / 40, "b1": 0.4, "b2": 0.5}
    assert errors == pytest.approx(dict.fromkeys(TREE.codes, 0) | expected)


def test_a_count_has_the_error_of_its_total_too_and_a_percentage_has_not():
    assert errors_of("age_0_14", ["a2"], ["a2"])["a2"] == pytest.approx(hypot(0.2, 0.08))
    assert errors_of("pct_0_14", ["a2"], ["a2"])["a2"] == pytest.approx(0.2)


@pytest.mark.parametrize(("estimated_people", "of_total"), [(True, 0.08), (False, 0), (mask(TREE, "a1"), 0)])
def test_a_topics_figure_adds_its_own_error_to_those_of_ages_and_totals(estimated_people, of_total):
    figure = Figure(
        np.ones((3, 5)), base_error=0.05, estimated_ages=np.ones((5, 101)), estimated_people=estimated_people
    )
    errors = errors_of("care", ["a2"], ["a2"], figure=figure)
    assert (errors["a2"], errors["a3"]) == pytest.approx((hypot(0.05, 0.2, of_total), 0.05))


def test_a_figure_that_does_not_rest_on_ages_has_none_of_their_error():
    assert errors_of("dwellings", ["a2"], ["a2"], figure=Figure(np.ones((3, 5))))["a2"] == pytest.approx(0.08)


def test_the_pieces_of_an_outline_err_together_and_blocks_err_at_its_edge_too(monkeypatch):
    monkeypatch.setattr(settings, "OUTLINE_ERRORS", {"built_up": 0.5, "blocks": 0.1})
    monkeypatch.setattr(settings, "BLOCK_EDGE", 2)
    shares, size = np.array([1, 0.36, 0.75]), np.array([89, 100, 100])
    spread = 36 * 0.8 + 75 * 0.5
    assert share_error(shares, size, "built_up") == pytest.approx(0.5 * spread / 200)
    assert share_error(shares, size, "blocks") == pytest.approx(sqrt((0.1 * spread) ** 2 + 2 * 111) / 200)
    assert share_error(np.array([0.001]), np.array([100]), "blocks") == settings.SHARE_ERROR
