"""The vessel, capillary and vapour density are Johnson's; the readings are SYNTHETIC."""

import jax
import pytest
from pytest import approx

import jaxthermo as jt

VESSEL = {
    "propellant_mass": 9e-3,
    "cosolvent_mass": 1e-3,
    "vessel_volume": 46.3e-6,
    "vapor_density": 27.8,
}


def test_headspace_from_the_liquids_volume():
    liquid = jt.correct_for_headspace(**VESSEL, liquid_volume=8.85e-6)
    assert liquid.headspace_mass == approx(1.041e-3, abs=5e-7)  # the paper's figure
    assert liquid.w_cosolvent == approx(1 / (10 - 1.04111))
    assert liquid.density == approx(1e3 * (10 - 1.04111) / 8.85)


def test_headspace_from_the_liquids_density():
    liquid = jt.correct_for_headspace(**VESSEL, liquid_density=1e3 * (10 - 1.04111) / 8.85)
    assert liquid.headspace_mass == approx(1.04111e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "either liquid_volume or liquid_density"),
        ({"liquid_volume": 8.85}, "at most vessel_volume"),
        ({"liquid_volume": 1e-6, "propellant_mass": 1e-4}, "more than propellant_mass"),
        ({"liquid_density": 1.1}, "must exceed vapor_density"),
        ({"liquid_volume": 1e-6, "cosolvent_mass": -1}, "cosolvent_mass must be finite"),
    ],
)
def test_impossible_vessel(change, message):
    with pytest.raises(jt.InputError, match=message):
        jt.correct_for_headspace(**VESSEL | change)


def test_capillary_rise():
    def sigma(height, **more):
        return jt.capillary_surface_tension(
            height=height, radius=4.75e-4, density=789, gravity=9.81, **more
        )

    per_height = 789 * 9.81 * 4.75e-4 / 2
    assert sigma(0.012) == approx(0.012 * per_height)
    assert jax.grad(sigma)(0.012) == approx(per_height)
    assert sigma(0.012, vapor_density=78.9, contact_angle=1.0471975512) == approx(
        0.012 * per_height * 0.9 * 2
    )
    with pytest.raises(jt.InputError, match="radians"):
        sigma(0.012, contact_angle=30)


@pytest.mark.parametrize("slip", [{"height": 3.6}, {"radius": 0.475}, {"density": 1.2}])
def test_capillary_readings_in_the_wrong_unit(slip):
    with pytest.raises(jt.InputError, match="metres|kg/m3"):
        jt.capillary_surface_tension(
            **{"height": 3.6e-3, "radius": 4.75e-4, "density": 1200} | slip
        )
