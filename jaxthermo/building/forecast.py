"""What the learnt model makes of a system's components and measurements, and what it doubts."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scipy.special import logit

from jaxthermo.building.components import Component
from jaxthermo.building.schema import ActivitySpec, MeasuredSpec
from jaxthermo.building.solid import melting_facts
from jaxthermo.constants import ATMOSPHERE, REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.learning.coefficients import Coefficients, load_coefficients
from jaxthermo.learning.descriptors import Structure, structure
from jaxthermo.learning.melting import LOWEST_ESTIMATE, TYPICAL_POINT, WALDEN
from jaxthermo.learning.posterior import Observed, Posterior
from jaxthermo.learning.prior import Prior, Solute
from jaxthermo.learning.saturation import Crystal
from jaxthermo.models.solid import PureSolids
from jaxthermo.systems.record import ESTIMATED, LEARNT, Fact

_ABOVE_MEASUREMENTS = 20.0  # K; a solute was solid where its solubility was measured
_ANOTHER_UNIT = 150.0  # a factor; 1000 is the usual slip, and the structure alone errs by 10
_MOST_MEASUREMENTS = 2000
_SOLID = 323.0  # K; some solvents melt a little above room temperature


class Forecast(NamedTuple):
    posterior: Posterior  # its first solvents are those that were asked for
    source: str
    doubts: list[str]


def estimate_melting(spec: ActivitySpec, solute: Component) -> None:
    """Give the solute what it lacks of its melting data."""
    for key, unit in (("melting_point", "K"), ("fusion_enthalpy", "J/mol")):
        if key in (known := melting_facts(solute)):
            continue
        if key == "fusion_enthalpy":
            how = "by Walden's rule"
            value = spec.estimated.get("fusion_enthalpy") or WALDEN * float(
                known["melting_point"].value
            )
        else:
            value = spec.estimated.get("melting_point") or _estimated_point(spec, solute)
            how = "from the structure" if solute.smiles else "as a typical drug's"
            how = (
                "as the least that is assumed; it may be lower" if value == LOWEST_ESTIMATE else how
            )
        solute.estimates[key] = Fact(value, unit, ESTIMATED + how)


def forecast(spec: ActivitySpec, solute: Component, solvents: Sequence[Component]) -> Forecast:
    if not solute.smiles and not spec.measured:
        remedy = "Give its smiles, or screen it with about five measured solubilities."
        raise InputError(solute.lack("structure", remedy))
    if len(spec.measured) > _MOST_MEASUREMENTS:
        raise InputError(f"The learnt model takes up to {_MOST_MEASUREMENTS:,} measurements.")
    estimate_melting(spec, solute)
    coefficients, facts = load_coefficients(spec.coefficients), melting_facts(solute)
    melting = (float(facts[one.field].value) for one in PureSolids.parameters)
    crystal = Crystal(solute.number("molar_mass"), *melting)
    own = structure(solute.smiles) if solute.smiles else None
    structures = list(map(structure_of, solvents))
    rows = [_row(one, structures, solute, crystal) for one in spec.measured]
    known = Solute(own, crystal, "melting_point" not in solute.estimates)
    posterior = Posterior(Prior(coefficients, known, structures), Observed.of(rows))

    used = len(rows) - len(posterior.set_aside)
    grounds = ["its structure"] * bool(own) + [f"{used} measurement{'s' * (used > 1)}"] * bool(used)
    doubts = [*_strangers(coefficients, solute, solvents), *_surprises(posterior, spec.measured)]
    if own and not known.has_point and coefficients.melting.point([own])[0] < REFERENCE_TEMPERATURE:
        doubts.append(
            f"By its structure {solute.name} may be a liquid, but it is taken for a solid. Give "
            "its melting_point."
        )
    return Forecast(posterior, f"{LEARNT}from {' and '.join(grounds)}", doubts)


def structure_of(solvent: Component) -> Structure:
    if solvent.smiles is None:
        raise InputError(solvent.lack("structure", "Give the component a smiles."))
    return structure(solvent.smiles)


def _estimated_point(spec: ActivitySpec, solute: Component) -> float:
    point = TYPICAL_POINT
    if solute.smiles:
        point = load_coefficients(spec.coefficients).melting.estimate(structure(solute.smiles))
    return float(round(max([point, *(one.T + _ABOVE_MEASUREMENTS for one in spec.measured)])))


def _row(
    measured: MeasuredSpec, structures: list[Structure], solute: Component, crystal: Crystal
) -> tuple[dict[int, float], float, float]:
    """The `structures` gain any solvent that they lack."""
    if crystal.melting_point <= measured.T:
        raise InputError(
            f"{measured.source}: {solute.name} is molten at {measured.T:g} K. Check the unit of T."
        )
    shares: dict[int, float] = {}
    for smiles, share in measured.solvents.items():
        solvent, keys = structure(smiles), [one.key for one in structures]
        structures += [solvent] * (solvent.key not in keys)
        index = [*keys, solvent.key].index(solvent.key)
        shares[index] = shares.get(index, 0) + share
    return shares, measured.T, float(logit(measured.x))


def _strangers(
    coefficients: Coefficients, solute: Component, solvents: Sequence[Component]
) -> Iterator[str]:
    for role, domain, compounds in (
        ("solutes", coefficients.solute_domain, [solute]),
        ("solvents", coefficients.solvent_domain, solvents),
    ):
        ways = {
            one.name: _odd_state(one, one is solute) or domain.strangeness(structure_of(one))
            for one in compounds
            if one.smiles
        }
        if unlike := [f"{name} ({'; '.join(own)})" for name, own in ways.items() if own]:
            yield (
                f"Unlike the {role} that the learnt model was trained on: {', '.join(unlike)}. "
                "Trust neither the prediction nor its limits, where there is no measurement."
            )


def _odd_state(compound: Component, is_solute: bool) -> list[str]:
    """At room temperature and 1 atm."""
    curve, T = compound.curves.get("vapor_pressure"), REFERENCE_TEMPERATURE
    if curve and curve.low <= T and curve(min(T, curve.high)) > ATMOSPHERE:
        return ["it is a gas"]
    point = melting_facts(compound).get("melting_point")
    return ["it is a solid"] * bool(not is_solute and point and float(point.value) > _SOLID)


def _surprises(posterior: Posterior, measured: Sequence[MeasuredSpec]) -> Iterator[str]:
    for (row,), factor in posterior.set_aside:
        yield (
            f"{measured[row].source} contradicts the other measurements, and is set aside: it is "
            f"{_times(factor)} than they suggest. Check its unit, its solvent and the solid form. "
            "If it is right, measure it again and give both rows."
        )
    if odd := posterior.odd_series:
        yield (
            f"{measured[odd.rows[0]].source} and the others in that solvent are "
            f"{_times(odd.factor)} than the rest suggest. They are used. Check their unit, and "
            "the solid form."
        )
    if abs(math.log(posterior.factor)) > math.log(_ANOTHER_UNIT):
        yield (
            f"The measurements as a whole are {_times(posterior.factor)} than expected of this "
            "solute. They are used. Check the unit in the header, such as mg for g."
        )


def _times(factor: float) -> str:
    size = float(f"{max(factor, 1 / factor):.2g}")
    return f"{size:,.10g} times {'higher' if factor > 1 else 'lower'}"
