"""A ThermoML data set as the columns of a table, or the reason why it cannot be one."""

from collections.abc import Mapping
from typing import NamedTuple

from jaxthermo.tables.headers import COMPOSITION_KEYS
from jaxthermo.tables.thermoml.parsing import DataBlock, Quantity

_TWO_LIQUIDS = {"Liquid mixture 1": " I", "Liquid mixture 2": " II"}
FLUID = "Fluid (supercritical or subcritical phases)"
_DENSE = ("Liquid", "Solution", FLUID)
_PER_MOLE = ("Mole fraction", "Solvent: Mole fraction", "Excess molar", "Activity")
_CONDITIONS = {
    "Temperature, K": ("T", "K"),
    "Pressure, kPa": ("P", "kPa"),
    "Boiling temperature at pressure P, K": ("T", "K"),
    "Solid-liquid equilibrium temperature, K": ("T", "K"),
    "Vapor or sublimation pressure, kPa": ("P", "kPa"),
}
_FRACTIONS = {
    "Mole fraction": "x",
    "Mass fraction": "w",
    "Solvent: Mole fraction": "solvent_x",
    "Solvent: Mass fraction": "solvent_w",
}
_OF_A_LIQUID = {
    "Mass density, kg/m3": ("density", "kg/m3"),
    "Viscosity, Pa*s": ("viscosity", "Pa s"),
    "Surface tension liquid-gas, N/m": ("surface_tension", "N/m"),
    "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol": ("excess_enthalpy", "kJ/mol"),
    "Activity coefficient": ("gamma", ""),
}


class Unusable(Exception):
    pass


class Field(NamedTuple):
    key: str
    unit: str
    quantity: Quantity
    end: str = ""  # of a tie line

    def titled(self, names: Mapping[str, str]) -> list[tuple[str, list[str]]]:
        compound = self.quantity.compound
        name = self.key.replace("_", " ") if self.key[-2:] in ("_x", "_w") else self.key
        name += f" {names[compound]}{self.end}" if compound else ""
        # An empty unit keeps a name that ends in brackets from being read as one.
        unit = f" [{self.unit or '-'}]" if self.unit or name.endswith((")", "]")) else ""
        columns = [(name + unit, self.quantity.values)]
        if any(self.quantity.uncertainties):
            columns.append((f"u({name})", self.quantity.uncertainties))
        return columns


def fields_of(block: DataBlock) -> tuple[list[Field], list[str]]:
    """The columns, and why any other properties are left out. Raises `Unusable` if none is left."""
    if block.objection:
        raise Unusable(block.objection)
    if len(block.crystals) > 1 or None in block.crystals:
        raise Unusable("it has several solids, or one that is not identified")
    if len(block.fluids) > 2:
        raise Unusable(f"its phases are {', '.join(block.fluids)}")
    if not block.points:
        raise Unusable("it has no points")
    if any(one.name in _FRACTIONS and "Crystal" in (one.phase or "") for one in block.quantities):
        raise Unusable("it gives the composition of its solid, which so may not be pure")
    fields, left_out = [], []
    for quantity in block.quantities:
        try:
            fields.append(_field(block, quantity))
        except Unusable as reason:
            if not quantity.is_property:
                raise
            left_out.append(str(reason))
    if not any(field.quantity.is_property for field in fields):
        raise Unusable("; ".join(left_out) or "it has no property")
    fields = _by_equilibrium(block, fields)
    _check_compositions(block, fields)
    for quantity in (field.quantity for field in fields):
        if quantity.unread_uncertainty:
            left_out.append(f"the uncertainty of {quantity.name!r} {quantity.unread_uncertainty}")
    return fields, left_out


def is_of_a_liquid(field: Field) -> bool:
    """A property of one phase, and not of an equilibrium."""
    return field.quantity.name in _OF_A_LIQUID


def _field(block: DataBlock, quantity: Quantity) -> Field:
    name, phase = quantity.name, quantity.phase or next(iter(block.fluids), None)
    if quantity.objection:
        raise Unusable(f"{name!r} {quantity.objection}")
    if len(quantity.limits) == block.points:
        raise Unusable(f"{name!r} is given only as an upper or lower limit")
    if block.has_polymer and name.startswith(_PER_MOLE):
        raise Unusable(f"{name!r} depends on the molar mass of a polymer")
    if quantity.compound not in (None, *block.compounds):
        raise Unusable(f"{name!r} is of a compound that is not among its components")
    if name.startswith("Solid-liquid") and (
        not block.crystals or quantity.compound not in (None, *block.crystals)
    ):
        raise Unusable(f"{name!r} does not say which solid it is of")
    if name in (*_FRACTIONS, "Activity coefficient"):
        if not quantity.compound:
            raise Unusable(f"{name!r} does not say of which compound it is")
    elif name in _CONDITIONS or name in _OF_A_LIQUID:
        if quantity.compound and len(block.compounds) > 1 and not name.endswith(", K"):
            raise Unusable(f"{name!r} is of one component, and so may be a partial one")
        quantity = quantity._replace(compound=None)
    if name in _CONDITIONS:
        return Field(*_CONDITIONS[name], quantity)
    if name in _OF_A_LIQUID and not quantity.is_property:
        raise Unusable(f"its states are set by {name!r}, which is not read as a condition")
    if name in _OF_A_LIQUID and phase in _DENSE:
        return Field(*_OF_A_LIQUID[name], quantity)
    if name in _FRACTIONS and phase in block.fluids:
        if quantity.phase is None and len(set(block.fluids) - {"Air at 1 atmosphere"}) > 1:
            raise Unusable(f"{name!r} does not say of which phase it is")
        if phase in _TWO_LIQUIDS:
            return Field(_FRACTIONS[name], "", quantity, _TWO_LIQUIDS[phase])
        if phase in _DENSE or (phase == "Gas" and block.crystals and len(block.fluids) == 1):
            return Field(_FRACTIONS[name], "", quantity)
        if phase == "Gas" and name == "Mole fraction":
            return Field("y", "", quantity)
    where = f" in the phase {phase!r}" if name in (*_OF_A_LIQUID, *_FRACTIONS) else ""
    raise Unusable(f"{name!r}{where} is not read")


def _by_equilibrium(block: DataBlock, fields: list[Field]) -> list[Field]:
    """Name what was measured after the phases that it is between."""
    keys = {field.key for field in fields}
    measured = {field.key for field in fields if field.quantity.is_property}
    if any(field.end for field in fields) or measured & {key for key, _ in _OF_A_LIQUID.values()}:
        return fields
    if block.crystals:
        if len(block.compounds) == 1:
            raise Unusable("it is of a pure solid")
        if "y" in keys:
            raise Unusable("it is of a solid, a liquid and a vapour")
        return [_beside_a_solid(field, block.crystals[0]) for field in fields]
    if "Gas" not in block.fluids or len(block.fluids) != 2:
        raise Unusable(f"it is a boundary between {' and '.join(block.fluids)}, with one end only")
    has_liquid = bool(keys & set(COMPOSITION_KEYS)) or len(block.compounds) == 1
    edge = "bubble" if has_liquid else "dew"
    renamed = {"T": f"{edge}_temperature"} if "T" in measured else {"P": f"{edge}_pressure"}
    if keys >= {"T", "P"}:
        return [field._replace(key=renamed.get(field.key, field.key)) for field in fields]
    if not has_liquid or "y" not in keys:
        raise Unusable("it lacks a temperature or a pressure")
    return fields


def _beside_a_solid(field: Field, solid: str | None) -> Field:
    if field.quantity.is_property and field.key in ("x", "w") and field.quantity.compound == solid:
        return field._replace(key=f"solubility_{field.key}")
    if field.quantity.is_property and field.quantity.name.startswith("Solid-liquid"):
        return Field("saturation_temperature", "K", field.quantity._replace(compound=solid))
    return field


def _check_compositions(block: DataBlock, fields: list[Field]) -> None:
    keys = {field.key for field in fields}
    is_dew = any(key.startswith("dew") for key in keys)
    fractions = ("y",) if is_dew else (*COMPOSITION_KEYS, "solubility_x", "solubility_w")
    for end in _TWO_LIQUIDS.values() if _TWO_LIQUIDS.keys() & set(block.fluids) else [""]:
        own = [field for field in fields if field.key in fractions and field.end == end]
        if len({field.quantity.compound for field in own}) < len(block.compounds) - 1:
            phase = "both liquids" if end else "the phase"
            raise Unusable(f"it does not give the whole composition of {phase}")
        solutes = {one.quantity.compound for one in own if not one.key.startswith("solvent")}
        for field in own:
            stated = field.quantity.solvent if field.key.startswith("solvent") else None
            if stated and stated != set(block.compounds) - solutes:
                raise Unusable("its solvent is not all that the solutes leave")
        if any(key.startswith("solubility") for key in keys) and len(solutes) > 1:
            raise Unusable("it gives the solvent as a share of the saturated liquid")
