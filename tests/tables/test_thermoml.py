import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt


def number(compound):
    return f"<RegNum><nOrgNum>{compound}</nOrgNum></RegNum>"


def data_set(name, kPa=101, presentation="Direct value, X"):
    """SYNTHETIC: one point, at a mass fraction of 0.5 and 300 K."""
    constraints = "".join(
        f"<Constraint><ConstraintID><ConstraintType><{tag}>{text}</{tag}></ConstraintType>"
        f"</ConstraintID><nConstraintValue>{value}</nConstraintValue></Constraint>"
        for tag, text, value in (
            ("eTemperature", "Temperature, K", 300),
            ("ePressure", "Pressure, kPa", kPa),
        )
    )
    return f"""<PureOrMixtureData>
      <Component>{number(1)}</Component><Component>{number(2)}</Component>
      <Property><nPropNumber>1</nPropNumber>
        <Property-MethodID><PropertyGroup><G><ePropName>{name}</ePropName></G></PropertyGroup>
        </Property-MethodID>
        <PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID>
        <ePresentation>{presentation}</ePresentation>
        <CombinedUncertainty><nCombUncertLevOfConfid>95</nCombUncertLevOfConfid></CombinedUncertainty>
      </Property>
      <PhaseID><ePhase>Liquid</ePhase></PhaseID>{constraints}
      <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType>
        <eComponentComposition>Mass fraction</eComponentComposition></VariableType>{number(1)}
      </VariableID></Variable>
      <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>.5</nVarValue></VariableValue>
        <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>-.4</nPropValue>
          <CombinedUncertainty><nCombExpandUncertValue>.02</nCombExpandUncertValue>
          </CombinedUncertainty>
      </PropertyValue></NumValues>
    </PureOrMixtureData>"""


ENTHALPY = "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol"
REPORT = f"""<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
  <Citation><sTitle>Synthetic</sTitle></Citation>
  <Compound>{number(1)}<sCommonName>propanone</sCommonName></Compound>
  <Compound>{number(2)}<sCommonName>water</sCommonName></Compound>
  {data_set(ENTHALPY)}{data_set("Speed of sound, m/s")}{data_set(ENTHALPY, kPa=20_000)}
  {data_set(ENTHALPY, presentation="Difference with the reference state, X-X(REF)")}
</DataReport>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_binary_in_a_ternary_system(tmp_path, sle, encoding):
    (path := tmp_path / "a.xml").write_text(REPORT, encoding)
    reasons = "#2: 'Speed of sound, m/s' is not read.*#3: above 2 MPa.*#4: .*given as 'Difference"
    with pytest.warns(jt.ModelWarning, match=reasons):
        (data,) = jt.read_measurements(sle, path)
    assert (data.name, data.source.tolist()) == ("excess_enthalpy in a.xml#1", ["Synthetic"])
    assert_allclose([data.values, data.uncertainty, data.T], [[-400], [10], [300]])
    assert_allclose(jt.mass_fractions(sle, data.x), [[0, 0.5, 0.5]])


def test_other_compounds(tmp_path, inhaler):
    (path := tmp_path / "a.xml").write_text(REPORT)
    with pytest.raises(jt.InputError, match="#1, #3: the system has no propanone or water"):
        jt.read_measurements(inhaler, path)


def test_entities_are_not_expanded(tmp_path):
    text = '<!DOCTYPE DataReport [<!ENTITY a "water">]>' + REPORT.replace(">water", ">&a;")
    (path := tmp_path / "a.xml").write_text(text)
    with pytest.raises(jt.InputError, match="never expanded"):
        jt.read_thermoml(path)


def system_for(found):
    """Labels with SYNTHETIC constants, since only the reading is tested."""
    made_up = {"molar_mass": 0.1, "critical_temperature": 500, "critical_pressure": 4e6}
    components = [
        {"name": name, "catalog": False, "acentric_factor": 0.3} | made_up
        for name in found.compounds
    ]
    if "carbon dioxide" in found.compounds:
        return jt.system(components, eos={"model": "peng-robinson", "missing_pairs": "zero"})
    return jt.system(components, "ideal")


@pytest.mark.filterwarnings("ignore:.*(Skipped|read as cloud points)")
def test_every_public_file_loads_whole(public_folder):
    paths, kinds = sorted(public_folder.glob("thermoml/*.xml")), set()
    assert len(paths) >= 9
    for path in paths:
        found, text = jt.read_thermoml(path), path.read_text(encoding="utf-8")
        assert len(found.tables) + len(found.skipped) == text.count("<PureOrMixtureData>")
        mixtures = [
            one for one in text.split("<PureOrMixtureData>") if one.count("<Component>") > 1
        ]
        sets = jt.read_measurements(system_for(found), path)
        assert [len(one.values) for one in sets] == [one.count("<NumValues>") for one in mixtures]
        kinds |= {one.property for one in sets}
    assert kinds == {
        "bubble_pressure", "bubble_temperature", "vapor_composition", "cloud_pressure",
        "solubility", "tie_line", "density", "viscosity", "surface_tension",
    }  # fmt: skip


def test_solubilities_equal_the_flattened_table(public_folder, public_data):
    rows = public_data("scco2_solubility_thermoml.csv").query("solute == 'benzenesulfonamide'")
    rows = rows[rows.cosolvent.isna() | (rows.cosolvent == "ethanol")]
    system = jt.load("co2-ethanol-benzenesulfonamide")
    with pytest.warns(jt.ModelWarning, match="#3: the system has no ethylene glycol"):
        sets = jt.read_measurements(system, public_folder / "thermoml/j.tca.2011.10.023.xml")
    ethanol = system.components.index("ethanol")
    found = np.concatenate(
        [np.c_[one.x[:, ethanol], one.T, one.P / 1e3, one.values] for one in sets]
    )
    assert_allclose(found, rows[["x_cosolvent_solute_free", "T_K", "P_kPa", "y_solute"]])
