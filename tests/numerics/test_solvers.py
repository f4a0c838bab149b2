import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from jaxthermo.numerics.linear import solve, solve_general
from jaxthermo.numerics.roots import increasing_root


@pytest.mark.parametrize("size", [1, 2, 5])
def test_linear_solve_equals_numpys(size):
    rng = np.random.default_rng(size)
    factor, rhs = rng.normal(size=(20, size, size)), rng.normal(size=(20, size))
    matrix = (factor @ factor.mT + np.eye(size)) * rng.uniform(0.1, 1, (20, 1, size))
    found = jax.jit(solve)(np.moveaxis(matrix, 0, -1), rhs.T)
    assert_allclose(found.T, np.linalg.solve(matrix, rhs[..., None])[..., 0], atol=1e-12)


def cube_root(cube):
    limit = jnp.full_like(cube, 10.0)
    return increasing_root(lambda x: x**3 - cube, 0 * limit, limit, limit / 2)


def test_root_has_the_derivatives_of_the_exact_solution():
    def root(cube):
        return cube_root(cube[None])[0][0]

    assert_allclose(jax.jit(root)(8.0), 2)
    assert_allclose(jax.jit(jax.grad(root))(8.0), 1 / 12)
    assert_allclose(jax.jit(jax.grad(jax.grad(root)))(8.0), -1 / 144)


def test_root_beyond_the_limits_is_not_converged():
    _, converged = jax.jit(cube_root)(np.array([8.0, 2000.0, np.nan]))
    assert converged.tolist() == [True, False, False]


def test_solve_with_row_exchanges_and_its_transpose():
    rng = np.random.default_rng(0)
    matrix, rhs = rng.normal(size=(20, 6, 6)) * (1 - np.eye(6)), rng.normal(size=(20, 6))
    found, pull_back = jax.vjp(lambda rhs: solve_general(np.moveaxis(matrix, 0, -1), rhs), rhs.T)
    assert_allclose(found.T, np.linalg.solve(matrix, rhs[..., None])[..., 0], rtol=1e-10)
    transposed = np.linalg.solve(matrix.mT, rhs[..., None])[..., 0]
    assert_allclose(pull_back(rhs.T)[0].T, transposed, rtol=1e-10)


@pytest.mark.slow
def test_the_flashs_gradient_calls_no_lapack(lle):
    """On a batch, several such programs at once can deadlock XLA's threads."""
    gradient = jax.grad(lambda T: jt.flash(lle, np.array([0.05, 0.25, 0.7]), T).x[0, 0])
    assert "lapack" not in jax.jit(gradient).lower(293.15).as_text()
