"""A user's small matrix products are written as sums, which must change nothing but the speed."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend.core import jaxpr_as_fun
from numpy.testing import assert_allclose

from jaxthermo.models.activity.products import with_products_as_sums


@pytest.mark.parametrize(
    "formula",
    ["i,i", "i,ij", "ij,j", "ij,jk", "ji,kj", "ij,ji", "bij,bjk->bik", "ibj,kjb->bik", "i,j"],
)
def test_a_product_keeps_its_value(formula):
    rng, sizes = np.random.default_rng(0), {"b": 2, "i": 3, "j": 4, "k": 5}
    indices = formula.split("->")[0].split(",")
    factors = [rng.normal(size=[sizes[letter] for letter in one]) for one in indices]
    written_out = with_products_as_sums(jax.make_jaxpr(partial(jnp.einsum, formula))(*factors))
    assert "dot_general" not in str(written_out)
    (found,) = jaxpr_as_fun(written_out)(*factors)
    assert_allclose(found, np.einsum(formula, *factors), atol=1e-14, strict=True)


def test_it_works_while_a_user_debugs_without_jit():
    with jax.disable_jit():
        written_out = with_products_as_sums(jax.make_jaxpr(jnp.dot)(np.ones(2), np.ones(2)))
        assert jaxpr_as_fun(written_out)(np.array([1.0, 2.0]), np.array([3.0, 4.0])) == [11.0]


def test_a_large_product_is_left_to_xla():
    function = jax.make_jaxpr(jnp.matmul)(np.ones((64, 64)), np.ones(64))
    assert "dot_general" in str(with_products_as_sums(function))
