import numpy as np
import pytest

from gravcal.sampling.averaging import resampled


@pytest.mark.parametrize(
    "seconds", [range(20), range(5, 12), range(5, 40), range(-3, 12), range(25, 30), [2, 3, 5, 6], [0.5, 1.5]], ids=str
)
def test_resampling_equals_numpys_interpolation_whether_or_not_the_samples_are_those_wanted(seconds):
    wanted, seconds = np.arange(20.0), np.array(seconds, float)
    values = np.random.default_rng(0).standard_normal((2, len(seconds)))
    expected = [np.interp(wanted, seconds, row) for row in values]
    np.testing.assert_array_equal(resampled(wanted, seconds, values), expected)
