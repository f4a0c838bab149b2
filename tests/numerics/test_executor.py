import tracemalloc

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxthermo as jt
from jaxthermo.numerics.blocks import Batch
from jaxthermo.numerics.executor import Program
from jaxthermo.numerics.traced.primitive import run_traced
from tests.support.systems import binary, random_system


def scaled(factor, x, T):
    return x * (factor * T)[None], x[0] + T


def run_on_host(name, kernel, parameters, inputs, batch):
    return Program(name, kernel, parameters, batch.cores, batch.block, batch.chunk)(
        inputs, batch.shape
    )


SHAPES = [
    ((), ()), ((0,), ()), ((1,), (1,)), ((2,), (2,)), ((255,), ()), ((), (257,)),
    ((65536,), (65536,)), ((300_001,), (300_001,)), ((300, 1), (70,)), ((3, 1, 5), (4, 1)),
]  # fmt: skip


@pytest.mark.parametrize("run", [run_on_host, run_traced])
@pytest.mark.parametrize(("x_shape", "T_shape"), SHAPES)
def test_every_state_lands_in_its_place(run, x_shape, T_shape):
    rng = np.random.default_rng(0)
    x, T = rng.random((*x_shape, 2)), rng.random(T_shape)
    batch = Batch(np.broadcast_shapes(x_shape, T_shape), ((2,), ()))
    product, total = run("scaled", scaled, np.array(2.0), (x, T), batch)
    assert_array_equal(product, x * (2 * T)[..., None], strict=True)
    assert_array_equal(total, x[..., 0] + T, strict=True)


def test_any_memory_layout_and_number_type(inhaler):
    x = binary(np.arange(20_000) % 17 / 16)
    expected = jt.ln_gamma(inhaler, x, 300.0)
    for same in (np.asfortranarray(x), np.repeat(x, 2, 0)[::2], x.astype("f4"), x.astype(">f8")):
        assert_array_equal(jt.ln_gamma(inhaler, same, 300), expected)
    assert_allclose(jt.ln_gamma(inhaler, [[1, 0]], np.int16(300)), np.asarray(expected)[:1])


def test_no_recompilation_for_new_lengths_values_or_compounds(compilations):
    first, second = random_system("wilson", 2, seed=0), random_system("wilson", 2, seed=1)
    changed = first.with_parameters({"activity": 100.0})
    assert jt.bubble_pressure(first, [0.5, 0.5], 300.0).ok
    before = compilations()
    for system, count in ((first, 7), (changed, 1000), (second, 50_000)):
        assert np.all(np.asarray(jt.bubble_pressure(system, binary(np.ones(count) / 3), 310).ok))
    assert compilations() == before
    jax.jit(lambda x: x + 1)(0.0)
    assert compilations() == before + 1


def test_a_broadcast_grid_is_never_built_in_full(inhaler):
    x, T = binary(np.linspace(0, 1, 2000))[:, None], np.linspace(260, 320, 2000)
    jt.density(inhaler, x[0], T[0])
    tracemalloc.start()
    density = jt.density(inhaler, x, T)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    full_inputs = 3 * density.nbytes
    assert density.nbytes < peak < full_inputs
