import numpy as np
import pytest

from twpop.core.accuracy.measures import age_error, interval_score
from twpop.core.uncertainty.national import autoregression, block_bootstrap, block_indices, random_scenarios


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("random_length", [False, True])
def test_blocks_have_the_length_asked_for(rng, random_length):
    indices = block_indices(rng, np.ones(1000), (101, 500), 5, random_length)
    assert np.mean(np.diff(indices, axis=0) % 1000 != 1) == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("random_length", [False, True])
@pytest.mark.parametrize("recent", [False, True])
def test_the_bootstrap_is_centred_though_the_past_has_a_trend(rng, random_length, recent):
    paths = block_bootstrap(rng, np.linspace(-0.1, 0.02, 30), (20, 20_000), 5, random_length, recent)
    assert abs(paths[-1].mean()) < 0.05 * paths[-1].std()


def test_recency_weights_follow_recent_volatility(rng):
    changes = rng.normal(0, np.repeat([0.01, 0.1], 15))
    uniform, recent = (block_bootstrap(rng, changes, (10, 4000), recent=flag)[0].std() for flag in (False, True))
    assert recent > 1.1 * uniform


@pytest.mark.parametrize("noise", [False, True])
def test_the_variants_bound_four_fifths_of_random_scenarios(rng, noise):
    paths = random_scenarios(rng, np.full(5, -0.3), np.full(5, 0.1), 20_000, noise)
    assert np.quantile(paths[-1], [0.1, 0.5, 0.9]) == pytest.approx([-0.3, 0, 0.1], abs=0.01)


def test_autoregression_keeps_its_variance_and_correlation(rng):
    series = autoregression(rng, (30, 20_000), 0.8)
    assert (series[-1].std(), np.corrcoef(series[-2:])[0, 1]) == pytest.approx((1, 0.8), abs=0.02)


def test_error_measures_by_hand():
    assert age_error(np.array([12.0, 87]), np.array([10.0, 90])) == pytest.approx(5)
    assert interval_score(np.array(90), np.array(110), np.array([100, 115]), 0.8) == pytest.approx([20, 70])
