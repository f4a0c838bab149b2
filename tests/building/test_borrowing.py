import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose

import jaxthermo as jt


@pytest.fixture
def borrowed(inhaler):
    with pytest.warns(jt.ModelWarning, match="hfa152a-ethanol"):
        return jt.borrow(inhaler, {"HFA152a": "HFA134a"})


def warns():
    return pytest.warns(jt.ModelWarning, match=r"BORROWED.*HFA152a \+ ethanol \(from HFA134a")


def test_the_pair_is_the_lenders_and_the_liquid_its_own(borrowed):
    assert borrowed.components == ("HFA152a", "ethanol")
    assert borrowed.parameters["activity.energy.HFA152a.ethanol"] == 2409.9
    assert borrowed.parameters["activity.energy.ethanol.HFA152a"] == -132.3
    with warns():
        pressure = jt.bubble_pressure(borrowed, [1, 0], 293.15).P
    assert_allclose(pressure, PropsSI("P", "T", 293.15, "Q", 0, "R152a"), rtol=2e-3)


@pytest.mark.slow
def test_every_output_says_so(borrowed, tmp_path):
    jt.save(borrowed, tmp_path / "saved.toml")
    with warns():
        table = jt.sweep(jt.load(tmp_path / "saved.toml"), "ln_gamma", T=293, x={"ethanol": 0.1})
    assert table.to_frame()["caution"].str.startswith("BORROWED").all()
    with warns():
        path = jt.evaporation_path(borrowed, [0.95, 0.05], 293.15, steps=3)
    assert "BORROWED" in repr(path) and "caution" in path.to_frame()
    assert "BORROWED" in jt.plot(path).get_supxlabel()


def test_a_pair_with_values_of_its_own_is_no_longer_borrowed(borrowed):
    own = borrowed.with_parameters({"activity.energy.HFA152a.ethanol": 2000.0})
    assert "caution" not in jt.sweep(own, "ln_gamma", T=293, x={"ethanol": 0.1}).to_frame()


@pytest.mark.parametrize(
    ("name", "lenders", "message"),
    [
        ("hfa134a-ethanol", {"HFA152a": "water"}, "water"),
        ("hfa134a-ethanol", {"ethanol": "HFA134a"}, "already"),
        ("hfa134a-ethanol-unifac", {"HFA152a": "HFA134a"}, "groups"),
    ],
)
def test_bad_input(name, lenders, message):
    with pytest.raises(jt.InputError, match=message):
        jt.borrow(jt.load(name), lenders)
