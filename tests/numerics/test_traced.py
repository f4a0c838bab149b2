"""The primitive against JAX's own transformations of the same arithmetic in closed form."""

import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend.core import jaxprs_in_params
from numpy.testing import assert_allclose

import jaxthermo as jt
from jaxthermo.numerics.blocks import Batch
from jaxthermo.numerics.roots import increasing_root
from jaxthermo.numerics.traced.primitive import run_traced
from jaxthermo.numerics.traced.tasks import Widths

PARAMETERS = {"a": np.array([1.5, 0.5]), "b": np.array(2.0), "unread": np.ones(3)}


def kernel(parameters, x, T):
    """The positive root of u**2 = b T + a.x, by a search."""
    square = parameters["b"] * T + (parameters["a"] * x).sum(axis=0)
    root, converged = increasing_root(lambda u: u**2 - square, 0 * T, 0 * T + 10, 0 * T + 1)
    return root[None] * x, converged


def ours(parameters, x, T, search_block=64):
    batch = Batch(jnp.broadcast_shapes(x.shape[:-1], T.shape), ((2,), ()), search_block)
    return run_traced("a root", kernel, parameters, (x, T), batch)[0]


def in_line(parameters, x, T):
    return ours(parameters, x, T, None)


def closed(parameters, x, T):
    return jnp.sqrt(parameters["b"] * T + x @ parameters["a"])[..., None] * x


def drawn(*shape):
    rng = np.random.default_rng(0)
    return rng.uniform(0.1, 1, (*shape, 2)), rng.uniform(1, 2, shape)


def stacked(count):
    scales = np.linspace(1, 2, count)
    return jax.tree.map(lambda leaf: np.multiply.outer(scales, leaf), PARAMETERS)


def loss(function):
    return lambda *arguments: jnp.sum(jnp.sin(function(*arguments)))


def by_all(function):
    return jax.grad(loss(function), (0, 1, 2))


X, T = drawn(70)  # a block and a bit
USES = {
    "states": lambda f: jax.vmap(f, (None, 0, 0))(PARAMETERS, X, T),
    "a grid": lambda f: jax.vmap(jax.vmap(f, (None, None, 0)), (None, 1, None))(PARAMETERS, X.T, T),
    "no states": lambda f: by_all(f)(PARAMETERS, *drawn(0)),
    "systems": lambda f: jax.vmap(f)(stacked(3), *drawn(3, 70)),
    "gradient": lambda f: by_all(jax.vmap(f, (None, 0, None)))(PARAMETERS, X, T[0]),
    "each state's gradient": lambda f: jax.vmap(by_all(f), (None, 0, 0))(PARAMETERS, X, T),
    "each system's gradient": lambda f: jax.vmap(by_all(f), (0, None, None))(stacked(3), X, T),
    "systems within states": lambda f: by_all(jax.vmap(jax.vmap(f, (0, None, None)), (None, 0, 0)))(
        stacked(3), X, T
    ),
}
HIGHER_ORDERS = {
    "Hessian": lambda f: jax.hessian(loss(f))(PARAMETERS, X, T),
    "reverse twice": lambda f: jax.grad(lambda p: by_all(f)(p, X, T)[0]["b"] ** 2)(PARAMETERS),
    "in a loop": lambda f: jax.grad(
        lambda p: jax.lax.scan(jax.checkpoint(lambda x, T: (f(p, x, T), None)), X, T[:3])[0].sum()
    )(PARAMETERS),
}


@pytest.mark.parametrize(
    ("function", "use"),
    [
        *((ours, use) for use in USES),
        (in_line, "gradient"),
        *(pytest.param(ours, use, marks=pytest.mark.slow) for use in HIGHER_ORDERS),
        *(pytest.param(in_line, use, marks=pytest.mark.slow) for use in USES | HIGHER_ORDERS),
    ],
)
def test_it_transforms_as_jaxs_own_operations_do(function, use):
    found, expected = (
        jax.jit(lambda one=one: (USES | HIGHER_ORDERS)[use](one))() for one in (function, closed)
    )
    jax.tree.map(lambda *pair: assert_allclose(*pair, 1e-9, 1e-10, strict=True), found, expected)


@pytest.mark.parametrize("is_disabled", [False, True])
def test_it_works_without_jit(is_disabled):
    with jax.disable_jit(is_disabled):
        found = USES["gradient"](ours)
    assert_allclose(found[0]["a"], USES["gradient"](closed)[0]["a"], 1e-9)


def steps_of(jaxpr):
    for step in jaxpr.eqns:
        yield step
        for inner in jaxprs_in_params(step.params):
            yield from steps_of(inner)


def tasks_of(function, *arguments):
    """Each task in the function's program, with whether it holds a loop of unknown length."""
    for step in steps_of(jax.make_jaxpr(function)(*arguments).jaxpr):
        if step.primitive.name == "over_states":
            task, widths = step.params["run"].task, Widths(1, 64)
            likes = np.ones(64, bool), *map(widths.like, task.takes)
            inner = jax.make_jaxpr(lambda *arrays, task=task: task(Widths(1, 64), *arrays))(*likes)
            yield type(task).__name__, any(one.primitive.name == "while" for one in steps_of(inner))


def test_a_gradient_does_not_search_again():
    assert [*tasks_of(by_all(ours), PARAMETERS, X, T)] == [("Value", True), ("Transpose", False)]


def test_an_exported_program_stands_alone():
    function = jax.jit(jax.vmap(ours, (None, 0, 0)))
    assert "callback" in function.lower(PARAMETERS, X, T).as_text()
    exported = jax.export.export(function)(PARAMETERS, X, T)
    assert "callback" not in exported.mlir_module()
    assert_allclose(exported.call(PARAMETERS, X, T), closed(PARAMETERS, X, T), 1e-10)


def run_script(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


# Each program has more independent calls than JAX has threads, and several run at once.
CROWDED = """
import os, threading
from concurrent.futures import ThreadPoolExecutor
import jax, numpy as np
jax.devices()  # so that its dispatch stays asynchronous
import jaxthermo as jt
from jaxthermo.numerics.traced.tasks import Widths

system = jt.load("ketoprofen-lle")
x = np.random.default_rng(0).dirichlet([1, 1, 1], 5000)
temperatures = np.linspace(280, 320, 4 * os.cpu_count())
many = jax.jit(lambda x: [jt.flash(system, x * 1.0, T).fraction for T in temperatures])
with ThreadPoolExecutor(4) as pool:
    found = list(pool.map(lambda _: np.array(many(x)), range(8)))
print(all((one == jt.flash(system, x, temperatures[:, None]).fraction).all() for one in found))
"""


@pytest.mark.slow
def test_a_program_that_fills_every_thread_with_our_calls_ends():
    assert run_script(CROWDED) == "True\n"


SHARDED = """
import jax, numpy as np, jaxthermo as jt
from jax.sharding import Mesh, NamedSharding, PartitionSpec

system, mesh = jt.load("ketoprofen-lle"), Mesh(np.array(jax.devices()), ("states",))
x, halves = np.random.default_rng(0).dirichlet([1, 1, 1], 10_000), PartitionSpec("states")

def ln_gamma(x):
    return jt.ln_gamma(system, x, 300.0)

for found in (
    jax.jit(ln_gamma)(jax.device_put(x, NamedSharding(mesh, halves))),
    jax.jit(ln_gamma)(jax.device_put(x, jax.devices()[1])),
    jax.jit(jax.shard_map(ln_gamma, mesh=mesh, in_specs=halves, out_specs=halves))(x),
    jax.pmap(ln_gamma)(x.reshape(2, -1, 3)).reshape(x.shape),
):
    print(np.allclose(np.asarray(found), ln_gamma(x), 0, 1e-12))
"""


@pytest.mark.slow
def test_states_can_be_shared_out_among_devices():
    assert run_script(SHARDED, JAX_NUM_CPU_DEVICES="2").split() == ["True"] * 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bubble_pressure", "cloud_pressure"])
def test_the_derivative_of_a_boundary_does_not_search_again(name):
    system = jt.load("co2-ethanol")
    slope = jax.jacfwd(lambda T: getattr(jt, name)(system, [0.5, 0.5], T).P)
    runs = [
        step.params["run"] for step in jax.make_jaxpr(slope)(300.0).eqns if "run" in step.params
    ]

    def loops(task):
        widths = Widths(1, task.origin.batch.block)
        traced = jax.make_jaxpr(lambda *arrays: task(widths, True, *arrays))
        return "while[" in str(traced(*map(widths.like, task.takes)))

    assert [loops(run.task) for run in runs] == [True, False]
