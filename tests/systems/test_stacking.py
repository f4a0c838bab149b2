"""Under `vmap`, a stack must give what each of its systems gives by itself."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.functions import margules_system

X = [0.4, 0.6]
SOLVENTS = ("hexane", "ethyl acetate", "toluene", "methanol")  # with 2 or 3 main groups in all


def assert_maps(function, systems):
    mapped = jax.jit(jax.vmap(function))(jt.stack(systems))
    assert_allclose(mapped, [function(one) for one in systems], rtol=1e-11)


@pytest.mark.slow
def test_other_compounds_with_other_groups():
    systems = [jt.system(["ethanol", one], "unifac") for one in SOLVENTS]
    assert_maps(lambda one: jt.bubble_pressure(one, X, 300.0).P, systems)
    assert jt.stack(systems).components == ("ethanol", "component 2")


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["unifac-dortmund", {"model": "uniquac", "missing_pairs": "predict"}]
)
@pytest.mark.filterwarnings("ignore::jaxthermo.ModelWarning")
def test_one_drug_in_many_solvents(model):
    drug = {"name": "ibuprofen", "fusion_enthalpy": "25.5 kJ/mol"}
    systems = [jt.system([drug, one], model) for one in SOLVENTS]
    assert_maps(lambda one: jt.solubility(one, "ibuprofen", [0, 1], 300.0).x, systems)
    assert_maps(lambda one: jt.viscosity(one, [0.001, 0.999], 300.0), systems)


def test_a_function_and_its_gradients():
    systems = [
        margules_system(A, ["ethanol", one]) for A, one in zip((1, 2), SOLVENTS, strict=False)
    ]
    stack = jt.stack(systems)
    assert stack.parameters["activity.A"].tolist() == [1, 2]
    slopes = jax.jit(jax.vmap(jax.grad(lambda one: jt.ln_gamma(one, X, 300.0)[0])))(stack)
    assert_allclose(slopes.parameters["activity.A"], 0.6**2)
    assert stack.with_parameters({"activity.A": 3}).parameters["activity.A"].tolist() == [3, 3]


def test_what_one_system_lacks_or_assumes_is_said_of_the_stack():
    known = {"name": "known", "melting_point": 400.0, "fusion_enthalpy": 2e4}
    stack = jt.stack(
        [jt.system([one, "ethanol"], "ideal") for one in (known, {"name": "new", "r": 1})]
    )
    assert "solid.melting_point.component 1" not in stack.parameters
    with pytest.raises(jt.InputError, match="for new"):
        jax.vmap(lambda one: jt.solubility(one, "component 1", [0, 1], 300.0).x)(stack)

    lenient = {"model": "nrtl", "missing_pairs": "zero"}
    stack = jt.stack([jt.system(["ethanol", one], lenient) for one in SOLVENTS[:2]])
    with pytest.warns(jt.ModelWarning, match=r"ethanol \+ hexane; ethanol \+ ethyl acetate"):
        jax.eval_shape(jax.vmap(lambda one: jt.ln_gamma(one, X, 300.0)), stack)


def test_what_cannot_be_stacked_is_told_why(inhaler, sle, tmp_path):
    ideal = jt.system(["ethanol", "water"], "ideal")
    for systems, message in [
        ([inhaler, sle], "numbers of components differ"),
        ([inhaler, ideal], "activity model of one is ideal, and of the other uniquac"),
        ([jt.stack([ideal])] * 2, "a stack already"),
        ([], "no systems"),
        (inhaler, "a list of systems"),
    ]:
        with pytest.raises(jt.InputError, match=message):
            jt.stack(systems)
    other = jt.system(["ethanol", "hexane"], "ideal")
    with pytest.raises(ValueError, match="jt.stack"):
        jax.tree.map(lambda *leaves: jnp.stack(leaves), ideal, other)
    with pytest.raises(jt.InputError, match="comes from a stack"):
        jt.save(jax.tree.map(np.squeeze, jt.stack([ideal])), tmp_path / "one.toml")
