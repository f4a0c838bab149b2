"""One component's data: what the file gives, over what the catalog knows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp

from jaxthermo.building.schema import ComponentSpec, CurveSpec, SaftSpec
from jaxthermo.catalog import compounds, curves, molecules
from jaxthermo.catalog.constants import constants
from jaxthermo.catalog.correlations import catalog_curve
from jaxthermo.catalog.curves import Curve
from jaxthermo.catalog.henry import Henry
from jaxthermo.catalog.positions import matching_component
from jaxthermo.errors import InputError
from jaxthermo.models.pure import CORRELATED, MINOR_SHARE, PureLiquids
from jaxthermo.models.solutes import Solutes
from jaxthermo.systems.record import NAMING, Fact

GIVEN = "given"
_SAME_MASS = 6e-4  # kg/mol; lets through a mass in whole grams
_ANOTHER_COMPOUND = 0.05  # a molar mass this far from the catalog's
_NON_VOLATILE = Fact(0.0, "Pa", "taken as non-volatile, being a drug or a polymer")

_UNITS = {
    "smiles": "",
    "molar_mass": "kg/mol",
    "critical_temperature": "K",
    "critical_pressure": "Pa",
    "critical_volume": "m3/mol",
    "acentric_factor": "",
    "r": "",
    "q": "",
    "wilson_volume": "m3/mol",
    "surface_area": "m2/mol",
    "solubility_parameter": "Pa^0.5",
    "liquid_volume": "m3/mol",
}


@dataclass
class Component:
    """A component while its system is being built. The models add the facts that they derive."""

    spec: ComponentSpec
    compound: compounds.Compound | None
    facts: dict[str, Fact] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    onset: float = math.inf  # from this temperature, the activity model does not describe it
    is_gas: bool = False  # from then on; otherwise it is an ideal solute
    henry: dict[str, Henry] = field(default_factory=dict)  # by the solvent's name
    estimates: dict[str, Fact] = field(default_factory=dict)  # of the melting data that it lacks
    saft: SaftSpec | None = None  # given, or from a table

    @property
    def is_apart(self) -> bool:
        return self.onset == 0

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def cas(self) -> str | None:
        return self.compound.cas if self.compound else None

    @property
    def smiles(self) -> str | None:
        return self.spec.smiles or (compounds.smiles_of(self.compound) if self.compound else None)

    @property
    def is_volatile(self) -> bool:
        if self.spec.vapor_pressure is not None:
            return self.spec.vapor_pressure.value != 0
        return self.facts.get("vapor_pressure") != _NON_VOLATILE

    def number(self, key: str, otherwise: float = math.nan) -> float:
        return float(self.facts[key].value) if key in self.facts else otherwise

    def lack(self, what: str, remedy: str = "Give it with the component.") -> str:
        """The message for a datum that is needed and missing."""
        if self.compound is None and self.spec.catalog:
            if known := compounds.identify(self.name):
                return (
                    f"No {what} for {self.name}, which its molar_mass or smiles makes a compound "
                    f'of your own. {remedy} For the catalog\'s data, add cas = "{known.cas}".'
                )
            return f"No {what} for {self.name}: {compounds.why_unknown(self.name)} {remedy}"
        return f"No {what} for {self.name} in the catalog or the system. {remedy}"


def resolve(spec: ComponentSpec) -> Component:
    compound = compounds.identify(spec.cas or spec.name) if _is_looked_up(spec) else None
    if spec.cas and spec.catalog and compound is None:
        raise InputError(f"{compounds.why_unknown(spec.cas)} To do without, set catalog = false.")
    component = Component(spec, compound)
    if compound is not None:
        component.facts[NAMING] = _compound_fact(compound, spec.cas or spec.name)
        component.facts.update(constants(compound))
    for key, unit in _UNITS.items():
        if (value := getattr(spec, key)) is not None:
            component.facts[key] = Fact(value, unit, GIVEN)
    if (
        compound
        and abs(component.number("molar_mass") / compound.molar_mass - 1) > _ANOTHER_COMPOUND
    ):
        raise InputError(
            f"component {spec.name!r} has {1e3 * component.number('molar_mass'):.2f} g/mol, but "
            f"{_in_the_catalog(compound)}"
        )
    if spec.smiles is not None:
        _settle_by_smiles(component, spec.smiles)

    for key in CORRELATED:
        try:
            curve = _curve(component, key, getattr(spec, key) or CurveSpec())
        except InputError as error:
            raise InputError(f"component {spec.name!r}, {key}: {error}") from None
        if curve is not None:
            component.curves[key] = curve
            component.facts[key] = _curve_fact(component, key, curve)
    if compound and compounds.is_nonvolatile(compound) and "vapor_pressure" not in component.curves:
        component.curves["vapor_pressure"] = curves.constant_curve(1.0, "")
        component.facts["vapor_pressure"] = _NON_VOLATILE
    return component


def _is_looked_up(spec: ComponentSpec) -> bool:
    """A file that defined a compound before the catalog knew its name keeps its own numbers."""
    is_defined = spec.cas is None and (spec.molar_mass or spec.smiles)
    return spec.catalog and not (is_defined and compounds.is_newly_known(spec.name))


def _compound_fact(compound: compounds.Compound, asked: str) -> Fact:
    if doubt := compounds.read(asked).doubt(asked):
        doubt += (
            f' If that is right, write "{compound.cas}" in its place, or give the component '
            f'cas = "{compound.cas}". If not, use another name, or set catalog = false.'
        )
    if compounds.is_salt(compound):
        doubt += (
            f" {compound.name} is a salt, which is treated as one undissociated molecule of "
            f"{1e3 * compound.molar_mass:.1f} g/mol."
        )
    return Fact(compound.name, "", compounds.provenance(compound), doubt=doubt.strip())


def _settle_by_smiles(component: Component, smiles: str) -> None:
    try:
        mass = molecules.molar_mass(smiles)
    except InputError as error:
        raise InputError(f"component {component.name!r}: {error}") from None
    component.facts.setdefault("molar_mass", Fact(mass, "kg/mol", "RDKit, from the SMILES"))
    if abs(component.number("molar_mass") - mass) > _SAME_MASS:
        raise InputError(
            f"component {component.name!r} has {1e3 * mass:.2f} g/mol by its smiles, but "
            + (
                _in_the_catalog(component.compound)
                if component.compound and component.spec.molar_mass is None
                else f"its molar_mass is {1e3 * component.number('molar_mass'):.2f} g/mol."
            )
        )


def _in_the_catalog(compound: compounds.Compound) -> str:
    return (
        f"the catalog knows it as {compound.name}, of {1e3 * compound.molar_mass:.2f} g/mol. "
        "If it is another compound, choose another name, or set catalog = false."
    )


def _curve(component: Component, key: str, spec: CurveSpec[float]) -> Curve | None:
    source = spec.source or GIVEN
    if spec.value is not None:
        # A non-volatile component is masked out, so any value will do in place of its zero.
        curve = curves.constant_curve(spec.value or 1.0, f"{source} (constant)")
    elif spec.points:
        critical = component.number("critical_temperature", math.inf)
        curve = curves.points_curve(key, spec.points, critical, source)
    elif known := component.compound and catalog_curve(component.compound, key):
        curve = _through(known, *spec.through, source) if spec.through else known
    elif spec.through or spec.range:
        raise InputError("the catalog has no correlation to adjust. Give a value or points.")
    else:
        return None

    if spec.range is None:
        return curve
    low, high = spec.range
    is_wider = low < curve.valid_low or high > curve.valid_high
    note = f", extrapolated beyond {curve.low:g} to {curve.high:g} K" if is_wider else ""
    return curve._replace(valid_low=low, valid_high=high, source=curve.source + note)


def _through(curve: Curve, T: float, value: float, source: str) -> Curve:
    if not curve.low <= T <= curve.high:
        raise InputError(f"{T:g} K is outside the correlation's {curve.low:g} to {curve.high:g} K.")
    factor = value / curve(T)
    if not 0.2 < factor < 5:
        raise InputError(
            f"the value is {factor:.3g} times the catalog's. "
            "Check its unit, or give points instead."
        )
    return curve.scaled(factor)._replace(
        source=f"{curve.source}, times {factor:.4f} to meet the value at {T:g} K ({source})"
    )


def _curve_fact(component: Component, key: str, curve: Curve) -> Fact:
    unit = CORRELATED[key]
    if key == "vapor_pressure" and not component.is_volatile:
        return Fact(0.0, unit, f"{GIVEN} (non-volatile)")
    valid = (curve.valid_low, curve.valid_high) if math.isfinite(curve.valid_high) else None
    value = curve(curve.low) if curve.stretch == 0 else "f(T)"
    return Fact(value, unit, curve.source, valid, curve.doubt)


def index_among(components: Sequence[Component], name: str) -> int:
    names, cas_numbers = [one.name for one in components], [one.cas for one in components]
    index, doubt = matching_component(name, names, cas_numbers)
    if doubt:
        components[index].facts[f"{NAMING} {name}"] = Fact(names[index], "", GIVEN, doubt=doubt)
    return index


def lacking(components: Sequence[Component], key: str) -> list[str]:
    """A message for each component that has no `key`."""
    remedy = "Give it with the component"
    remedy += ", as 0 if it is non-volatile." if key == "vapor_pressure" else "."
    needing = [one for one in components if one.is_volatile or key != "vaporization_enthalpy"]
    return [one.lack(key, remedy) for one in needing if key not in one.facts]


def numbers(components: Sequence[Component], key: str, otherwise: float = math.nan) -> jax.Array:
    return jnp.asarray([component.number(key, otherwise) for component in components])


def pure_liquids(components: Sequence[Component], solutes: Solutes | None = None) -> PureLiquids:
    """Missing data get finite placeholders, which no answer is allowed to rest on."""
    has_vapor = [
        one.is_volatile and bool("vapor_pressure" in one.curves or one.henry) for one in components
    ]
    is_own = [one.is_volatile and one.spec.vapor_pressure is not None for one in components]
    return PureLiquids(
        numbers(components, "molar_mass", 1.0),
        numbers(components, "critical_temperature", math.inf),
        jnp.asarray(has_vapor, float),
        jnp.asarray(is_own, float),
        jnp.asarray(
            0.0 if any("molar_mass" not in one.facts for one in components) else MINOR_SHARE, float
        ),
        **{
            key: curves.stacked([one.curves.get(key, curves.NO_CURVE) for one in components])
            for key in CORRELATED
        },
        solutes=solutes,
    )
