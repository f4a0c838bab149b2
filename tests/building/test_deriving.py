"""The systems of liquids that are derived from PC-SAFT."""

import re

import numpy as np
import pytest

import jaxthermo as jt
from tests.support.fluids import two
from tests.support.saft import FeosFluid, bundled

PROPELLANTS = {"hfa152a": "HFA152a", "hfa227ea": "HFA227ea", "hfo1234ze": "HFO1234ze(E)"}


@pytest.mark.parametrize("name", PROPELLANTS)
def test_each_says_truly_how_far_it_is_from_pc_saft(name):
    system, propellant = jt.load(f"{name}-ethanol"), PROPELLANTS[name]
    k = jt.load(f"{name}-ethanol-pc-saft").parameters[f"eos.k.{propellant}.ethanol"]
    fluid = FeosFluid([bundled(propellant), bundled("ethanol")], {(0, 1): {"k": k}})
    x, T = (
        two([0, 0.02, *np.linspace(0.05, 0.95, 19), 0.98, 0.995, 1]),
        (250.0, 270.0, 290.0, 320.0),
    )
    P = np.maximum(jt.pure_property(system, "vapor_pressure", np.array(T))[:, 0], 101325.0)
    ln_phi = np.array([fluid.ln_phi(x, *one, "liquid") for one in zip(T, P.tolist(), strict=True)])
    theirs = ln_phi - np.stack([ln_phi[:, -1, 0], ln_phi[:, 0, 1]], axis=-1)[:, None]
    with pytest.warns(jt.ModelWarning, match="DERIVED from a model, not measured") as caught:
        apart = 100 * np.abs(np.expm1(jt.ln_gamma(system, x, np.array(T)[:, None]) - theirs))
    plentiful, dilute = map(int, re.findall(r"(\d+) %", str(caught[0].message)))
    assert plentiful - 2 < apart[:, x >= 0.05].max() <= plentiful
    assert dilute - 2 < apart.max() <= dilute


@pytest.mark.slow
def test_the_command_gives_the_bundled_system(command):
    outcome = command("derive hfa227ea-ethanol-pc-saft --T 250:320 -o derived.toml")
    assert "within 6 %" in outcome.out
    made, kept = jt.load("derived.toml"), jt.load("hfa227ea-ethanol")
    assert made.parameters == pytest.approx(kept.parameters, abs=0.5)
    too_hot = command("derive hfa227ea-ethanol-pc-saft --T 250:420 -o derived.toml")
    assert "HFA227ea does not boil" in too_hot.err


def test_the_command_needs_an_equation_of_state_and_limits(command):
    assert "no equation of state" in command("derive hfa134a-ethanol --T 250:320 -o a.toml").err
    assert "as limits" in command("derive hfa134a-ethanol-pc-saft --T 250 -o a.toml").err


def test_a_property_of_liquids_points_to_the_command():
    with pytest.raises(jt.InputError, match="jaxthermo derive"):
        jt.surface_tension(jt.load("hfa152a-ethanol-pc-saft"), [0.5, 0.5], 293.15)


def test_borrowing_points_to_them(inhaler):
    with pytest.warns(jt.ModelWarning, match='R227ea . ethanol in "hfa227ea-ethanol"'):
        jt.borrow(inhaler, {"R227ea": "HFA134a"})
