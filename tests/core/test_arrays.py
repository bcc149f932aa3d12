import numpy as np

from twpop.core.arrays import of_known


def test_a_summary_of_the_known_values_is_nan_where_none_is_and_gives_no_warning():
    values = np.array([[1, np.nan, np.nan], [3, 5, np.nan], [8, np.nan, np.nan]])
    np.testing.assert_array_equal(of_known(np.nanmedian, values, 0), [3, 5, np.nan])
    np.testing.assert_array_equal(of_known(np.nanmax, values, 1, keepdims=True), [[1], [5], [8]])
    np.testing.assert_array_equal(of_known(np.nanmean, values[:0], 0), [np.nan] * 3)
