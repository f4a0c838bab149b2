import jax
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from jaxthermo.numerics.logarithm import log, log_of_normal


def test_within_two_units_in_the_last_place():
    rng = np.random.default_rng(0)
    x = np.concatenate(
        [
            10 ** rng.uniform(-307, 308, 100_000),
            rng.uniform(0.5, 2, 100_000),
            1 + rng.uniform(-1, 1, 10_000) * 10 ** rng.uniform(-15, -1, 10_000),
            [5e-324, 1e-310, 2.2250738585072014e-308, 1.7976931348623157e308],
        ]
    )
    expected = np.log(x.astype(np.longdouble))
    error = np.abs(np.asarray(jax.jit(log)(x)) - expected)
    assert np.all(error <= 2 * np.spacing(np.abs(expected.astype(float))))


def test_special_values():
    x = np.array([1.0, 0.0, -0.0, -1.0, -1e-310, np.inf, -np.inf, np.nan])
    expected = [0.0, -np.inf, -np.inf, np.nan, np.nan, np.inf, np.nan, np.nan]
    assert_array_equal(jax.jit(log)(x), expected)


def test_the_short_form_is_right_or_else_nan():
    x = 10 ** np.random.default_rng(0).uniform(-300, 300, 1000)
    assert_allclose(log_of_normal(x), np.log(x), rtol=5e-16)
    assert np.isnan(log_of_normal(np.array([0.0, -1.0, np.inf, np.nan]))).all()
    assert_allclose(jax.grad(jax.grad(jax.grad(log_of_normal)))(4.0), 2 / 64)


def test_derivatives():
    assert_allclose(jax.grad(log)(4.0), 1 / 4)
    assert_allclose(jax.grad(jax.grad(log))(4.0), -1 / 16)
