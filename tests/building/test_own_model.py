"""`jt.gibbs_model`. All parameters and measurements here are SYNTHETIC."""

import json
import tomllib

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import jaxthermo as jt
from jaxthermo.resources import DATA
from tests.support.functions import (
    by_network,
    margules,
    margules_system,
    nrtl_like,
    small_network,
)
from tests.support.peers import R
from tests.support.systems import binary, random_compositions, random_system, synthetic_nrtl

NAMES, X = ["hexane", "ethanol"], np.array([0.3, 0.7])


def own(function, parameters=1.0):
    return jt.system(NAMES, jt.gibbs_model(function, parameters))


def rich_end(A):
    return brentq(lambda x: np.log(x / (1 - x)) - A * (2 * x - 1), 0.501, 1 - 1e-12, xtol=1e-15)


@pytest.mark.slow
def test_margules_splits_where_it_should():
    for A in (2.05, 2.5, 6.0):
        ends = np.asarray(jt.flash(margules_system(A), [0.5, 0.5], 300.0).x)[:2, 0]
        assert_allclose(np.log(ends / (1 - ends)), A * (2 * ends - 1), rtol=0, atol=1e-9)
        assert_allclose(ends, [rich_end(A), 1 - rich_end(A)], rtol=0, atol=1e-9)
    assert jt.flash(margules_system(1.95), [0.5, 0.5], 300.0).fraction[0] == 1


@pytest.mark.slow
def test_a_fit_recovers_a_from_a_tie_line():
    ends = binary([[rich_end(2.5), 1 - rich_end(2.5)]])
    found = jt.fit(margules_system(1.0), jt.Measurements("tie_line", ends, T=300.0))
    assert found.parameters == {"activity.A": pytest.approx(2.5, abs=1e-7)}


@pytest.mark.slow
def test_a_fit_recovers_a_from_activity_coefficients():
    second = np.array([0.1, 0.5, 0.9])
    gamma = np.exp(1.7 * second**2)
    data = jt.Measurements("gamma", gamma, x=binary(second), T=300.0, component="hexane")
    found = jt.fit(margules_system(0), data)
    assert found.parameters == {"activity.A": pytest.approx(1.7, abs=1e-7)}
    assert "fitted" in jt.describe(found.system).set_index("name").source["activity.A"]


def test_nrtl_as_a_function_equals_the_built_in_one():
    built_in = random_system("nrtl", 3, seed=1)
    system = jt.system(built_in.components, nrtl_like(built_in))
    x, T = random_compositions(3, 500, 0), np.linspace(260, 380, 500)
    assert_allclose(jt.ln_gamma(system, x, T), jt.ln_gamma(built_in, x, T), rtol=0, atol=1e-10)
    assert_allclose(
        jt.excess_enthalpy(system, x, T), jt.excess_enthalpy(built_in, x, T), 1e-10, 1e-9
    )


FEEDS = [[0.2, 0.3, 0.5], [0.01, 0.9, 0.09], [0.0, 0.4, 0.6]]
CALLS = {
    "bubble_pressure": (FEEDS, 300.0),
    "dew_temperature": ([0.0, 0.7, 0.3], 1e5),
    "flash": (FEEDS, 293.15),
    "stability": (FEEDS, 293.15),
    "solubility": ("ketoprofen", [[0, 0.6, 0.4], [0, 0, 1]], 293.15),
    "plait_point": (293.15,),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxthermo.ModelWarning")
@pytest.mark.parametrize("name", CALLS)
def test_each_solver_agrees_with_the_built_in_one(name):
    built_in = jt.load("ketoprofen-acetone-water")
    file = tomllib.loads((DATA / "systems/ketoprofen-acetone-water.toml").read_text("utf-8"))
    system = jt.system(file["component"], nrtl_like(built_in))
    ours, theirs = (getattr(jt, name)(one, *CALLS[name]) for one in (system, built_in))
    assert np.all(ours.ok)
    for mine, its in zip(jax.tree.leaves(ours), jax.tree.leaves(theirs), strict=True):
        assert_allclose(mine, its, rtol=1e-9, atol=1e-10)


@pytest.mark.slow
def test_it_serves_a_mixing_rule():
    built_in = jt.load("co2-ethanol-ws")
    file = tomllib.loads((DATA / "systems/co2-ethanol-ws.toml").read_text("utf-8"))
    system = jt.system(file["component"], nrtl_like(built_in), eos=file["eos"])
    ours, theirs = (jt.ln_phi(one, X, 320.0, 1e7) for one in (system, built_in))
    assert_allclose(ours, theirs, rtol=0, atol=1e-10)


@pytest.mark.slow
def test_a_diagram_has_the_gap():
    system = own(lambda w, x, T: w * x[0] * x[1] / (R * T), 2 * R * 320.0)
    ties = jt.binary_diagram(system, limits=(280.0, 340.0), basis="mole").to_frame()
    assert ties["T [K]"].max() == pytest.approx(320.0, abs=0.1)
    ties = ties[ties["T [K]"] < 319]
    expected = [rich_end(2 * 320 / T) for T in ties["T [K]"]]
    assert_allclose(ties["right x hexane"], expected, atol=1e-8)


def test_the_leaves_are_named():
    tree = {"tau": np.array([[0, 2], [3, 0]]), "more": (1.5, [np.float32(0.5)]), "label": "mine"}
    system = own(lambda p, x, T: x @ p["tau"] @ x * p["more"][0] * p["more"][1][0], tree)
    listed = {key: one for key, one in system.parameters.items() if key.startswith("activity")}
    assert listed == {
        "activity.more.0": 1.5,
        "activity.more.1.0": 0.5,
        **{f"activity.tau.{i}.{j}": tree["tau"][i, j] for i in (0, 1) for j in (0, 1)},
    }
    changed = system.with_parameters({"activity.tau.1.0": 6})
    assert_allclose(jt.ln_gamma(changed, X, 300.0), 8 * 0.75 * X[::-1] ** 2)
    assert own(lambda A, x, T: A * x[0] * x[1], 2).parameters["activity.value"] == 2
    assert_allclose(jt.ln_gamma(own(lambda _, x, T: x[0] * x[1], None), X, 300.0), X[::-1] ** 2)


@pytest.mark.slow
def test_a_network_can_be_trained_through_the_system_that_it_makes():
    network = small_network()
    assert own(by_network, network).parameters["activity.layers.0.weight.3.1"] == float(
        network.layers[0].weight[3, 1]
    )

    through = eqx.filter_jit(
        eqx.filter_grad(lambda one: jt.excess_gibbs(own(by_network, one), X, 310.0) / (R * 310))
    )(network)
    direct = eqx.filter_grad(by_network)(network, X, 310.0)
    for ours, theirs in zip(jax.tree.leaves(through), jax.tree.leaves(direct), strict=True):
        assert_allclose(ours, theirs, rtol=1e-12)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda p, x, T: p * x[1], "gE/RT = 1 for pure ethanol"),
        (lambda p, x, T: (T - 298.15) * x[0], "for pure hexane at 250 K"),
        (lambda p, x, T: jnp.sum(x * jnp.log(x)), "gives nan for pure hexane"),
        (lambda p, x, T: jnp.sqrt(x[0] * x[1]), "slope of <lambda> is not finite"),
        (lambda p, x, T: x @ jnp.log((x * X / (x @ X) + 1e-30) / (x + 1e-30)), "jumps at pure"),
        (lambda p, x, T: x.prod() * jnp.sum((x[0] - x[1]) ** jnp.arange(3)), "jnp.polyval"),
        (lambda p, x, T: p * x[0] * x[2], "x of 2 fractions: IndexError"),
        (lambda p, x, T: np.exp(x[0]), "Write it in jax.numpy"),
        (lambda p, x, T: x[0] * x[1] if T > 300 else 0.0, "jnp.where"),
        (lambda p, x, T: p * x, r"one number, not shape \(2,\)"),
        (lambda p, x, T: None, "one number, not None"),
        (lambda x, T: 0.0, "takes 2 positional arguments"),
    ],
)
def test_a_faulty_function_is_told_why(function, message):
    with pytest.raises(jt.InputError, match=message):
        own(function)


def test_faulty_arguments():
    for call, message in [
        (lambda: jt.gibbs_model({"A": 1}, margules), "function must be"),
        (lambda: jt.gibbs_model(margules, {"A": np.nan}), "A is not finite"),
        (lambda: jt.gibbs_model(margules, {"a.b": 1, "a": {"b": 2}}), "both be named 'a.b'"),
        (lambda: jt.gibbs_model(margules, pd.Series({"A": 1.0})), "numbers in a Series"),
        (lambda: jt.system(NAMES, margules), "jt.gibbs_model"),
        (lambda: jt.add_components(margules_system(1), "water"), "Make a new one"),
        (lambda: jt.borrow(margules_system(1), {"heptane": "hexane"}), "Make a new one"),
    ]:
        with pytest.raises(jt.InputError, match=message):
            call()


@pytest.mark.slow
def test_the_remedies_work_and_a_steep_function_is_no_fault():
    dilute = np.array([0.0, 1.0])
    flory = own(lambda r, x, T: x @ jnp.log(r / (x @ r)), np.array([1.0, 5.0]))
    assert_allclose(jt.ln_gamma(flory, dilute, 300.0)[0], np.log(0.2) + 0.8)
    series = own(lambda p, x, T: x.prod() * jnp.polyval(p, x[0] - x[1]), np.array([0.1, 0.2, 0.5]))
    assert_allclose(jt.ln_gamma(series, dilute, 300.0)[0], 0.1 - 0.2 + 0.5)
    wilson = own(lambda L, x, T: -x @ jnp.log(x + L * x[::-1]), np.array([1e-7, 0.5]))
    assert_allclose(jt.ln_gamma(wilson, dilute, 300.0)[0], 0.5 - np.log(1e-7))


@pytest.mark.parametrize("start", [0.0, 1.0])
@pytest.mark.slow
def test_each_parameter_is_scaled_by_its_effect(start):
    system = own(lambda p, x, T: x.prod() * (p[0] + p[1] / T + p[2] * T), np.full(3, start) / 300)
    values, rebuild = jt.trainable(system)
    for step in np.eye(3):
        new, old = (
            jt.excess_gibbs(one, [0.5, 0.5], 300.0) for one in (rebuild(values + step), system)
        )
        assert 0.05 < (new - old) / (R * 300) < 0.2


def test_it_need_not_hold_at_every_temperature():
    system = own(lambda p, x, T: p * x[0] * x[1] * jnp.sqrt(320 - T))
    assert_allclose(jt.excess_gibbs(system, X, 316.0), R * 316 * 0.21 * 2)
    with pytest.warns(jt.ModelWarning, match="overflow"):
        assert np.isnan(jt.excess_gibbs(system, X, 330.0))


def test_what_would_move_a_pure_liquid_is_never_freed_and_never_passes():
    system = jt.system(["ethanol", "water"], nrtl_like(synthetic_nrtl()))
    values, rebuild = jt.trainable(system, "activity.energy")
    moved = rebuild(values + 1).parameters
    changed = [name for name, value in system.parameters.items() if moved[name] != value]
    assert changed == ["activity.energy.0.1", "activity.energy.1.0"]
    with pytest.raises(jt.InputError, match="cannot be free"):
        jt.trainable(system, "activity.energy.0.0")
    slopes = jax.jit(jax.grad(lambda one: jt.ln_gamma(one, X, 300.0)[0]))(system).parameters
    assert slopes["activity.energy.0.0"] == 0 != slopes["activity.energy.0.1"]
    with pytest.raises(jt.InputError, match="cannot be free"):
        jt.trainable(own(lambda p, x, T: p[0] * p[1] * x[0] ** 2, np.zeros(2)))
    with pytest.raises(jt.InputError, match="for pure water"):
        jt.ln_gamma(system.with_parameters({"activity.energy.1.1": 5.0}), X, 300.0)


def test_an_edit_reaches_every_new_system_and_no_old_one(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXTHERMO_CACHE", str(tmp_path))
    notebook, systems = {"jnp": jnp, "factor": 1.0, "table": np.ones(1000)}, []
    source = "def g(A, x, T): return {} * factor * A * jnp.mean(table) * x.prod()"
    for edit in (source.format(1), source.format(2), "factor = 3.0", "table[:] = 5.0"):
        exec(edit, notebook)
        systems.append(own(notebook["g"]))
    kept = set(tmp_path.iterdir())
    for system, A in zip(systems, (1, 2, 6, 30), strict=True):
        assert_allclose(jt.ln_gamma(system, X, 300.0), A * X[::-1] ** 2)
    assert set(tmp_path.iterdir()) == kept


def test_an_edit_is_seen_inside_a_jitted_function_too():
    table = np.ones(1000)
    inner = jax.jit(lambda x: jnp.mean(table) * x.prod())

    def outer(A, x, T):
        return A * inner(x)

    first = own(outer)
    table = 2 * table
    second = own(outer)
    for system, A in ((first, 1), (second, 2)):
        assert_allclose(jt.ln_gamma(system, X, 300.0), A * X[::-1] ** 2)


def test_other_values_need_no_new_program(compilations):
    jt.ln_gamma(margules_system(1.0), X, 300.0)
    before = compilations()
    assert_allclose(jt.ln_gamma(margules_system(3.0), X, 300.0), 3 * X[::-1] ** 2)
    assert compilations() == before


def test_saving_says_what_it_cannot_store_and_its_remedy_works(tmp_path):
    trained = margules_system(1.0).with_parameters({"activity.A": 1.25})
    with pytest.raises(jt.InputError, match="function margules.*json.dump"):
        jt.save(trained, tmp_path / "system.toml")
    assert not list(tmp_path.iterdir())
    restored = margules_system(1.0).with_parameters(json.loads(json.dumps(trained.parameters)))
    assert_allclose(jt.ln_gamma(restored, X, 300.0), 1.25 * X[::-1] ** 2)
