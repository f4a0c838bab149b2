import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.systems import MODELS, random_description

FILE = """format = 1
[[component]]
name = "acetone"
molar_mass = "58.08 g/mol"
[[component]]
name = "water"
[activity]
model = "nrtl"
unit = "cal/mol"
pairs = [{ i = "acetone", j = "water", ij = 600.0, ji = 1200, alpha = 0.5 }]
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        (tmp_path / "system.toml").write_text(text, encoding=encoding)
        return jt.load(tmp_path / "system.toml")

    return load_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_units_become_si(load, encoding):
    system = load(f"# at 20 °C\n{FILE}", encoding)
    assert_allclose(system.parameters["activity.energy.water.acetone"], 1200 * 4.184)
    assert_allclose(jt.describe(system).query("name == 'molar_mass'").value.iloc[0], 0.05808)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1\n", "", "format = 1"),
        ("format = 1", "format = 2", "format = 2 is unknown"),
        ("molar_mass", "molar_mas", "unknown key 'molar_mas'. Did you mean 'molar_mass'"),
        ('"58.08 g/mol"', "58.08", "a bare number is in kg/mol"),
        ('"58.08 g/mol"', '"58,08 g/mol"', "not a number with a unit"),
        ('"58.08 g/mol"', '"58.08 9**9**9"', "not a number with a unit"),
        ('unit = "cal/mol"\n', "", "pairs need their `unit`"),
        ('"cal/mol"', '"bar"', "cannot be converted"),
        ('"nrtl"', '"nrlt"', "nrtl"),
        ('"nrtl"', '"wilson"', "does not use alpha"),
        (", alpha = 0.5", "", "needs its `alpha`"),
        ("ji = 1200, ", "", "ji: this is required"),
        ("600.0", "nan", "finite"),
        ('j = "water"', 'j = "ethanol"', "'ethanol' is not a component"),
        ('j = "water"', 'j = "acetone"', "two different members"),
        ("[activity]", '[[component]]\nname = "ethanol"\n[activity]', r"acetone \+ ethanol; water"),
        ("[activity]", "[activity", "not valid TOML"),
    ],
)
def test_mistakes_are_named(load, old, new, message):
    with pytest.raises(jt.InputError, match=f"system.toml.*{message}"):
        load(FILE.replace(old, new))


def test_unknown_name():
    with pytest.raises(jt.InputError, match="Did you mean 'hfa134a-ethanol'"):
        jt.load("hfa134a-ethanl")


@pytest.mark.parametrize("model", MODELS)
def test_every_parameter_survives_saving(tmp_path, model):
    series = {"terms": 2, "missing_pairs": "zero"}
    has_unimod = model == "uniquac"
    system = jt.system(
        *random_description(model, 3, seed=0),
        viscosity=None if has_unimod else {"model": "grunberg-nissan", **series},
        density={"model": "redlich-kister", **series},
        surface_tension="power-rule" if model == "ideal" else None,
    )
    rng = np.random.default_rng(0)
    values = {name: rng.uniform(0.1, 1) for name in system.parameters}
    assert any(name.startswith("solid.") for name in values)
    changed = system.with_parameters(values)
    jt.save(changed, tmp_path / "saved.toml")
    reread = jt.load(tmp_path / "saved.toml")
    assert reread.parameters == values
    assert jax.tree.all(jax.tree.map(np.array_equal, reread, changed))


def test_a_failed_save_leaves_the_old_file(tmp_path, inhaler):
    path = tmp_path / "kept.toml"
    path.write_text("old")
    with pytest.raises(jt.InputError, match="cannot be saved"):
        jt.save(jax.tree.map(lambda leaf: 2 * leaf, inhaler), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.toml", "old")]
