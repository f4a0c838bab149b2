"""The best source that the catalog has for a pure liquid's property."""

import itertools
from functools import cache

import chemicals

from jaxthermo.catalog.bundled import additions_for
from jaxthermo.catalog.chemsep import CHEMSEP
from jaxthermo.catalog.compounds import Compound
from jaxthermo.catalog.consensus import AGREEMENT, Poll, doubt, is_unreliable
from jaxthermo.catalog.curves import Curve, Limits, points_curve, series_curve
from jaxthermo.catalog.witnesses import WORKING_RANGE, Liquid, Witness, gap, witnesses
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.models.pure import CORRELATED

_ALWAYS_KEPT_ABOVE = 220.0
_AS_WIDE = 0.85  # of the most that any source covers of the working range
_ENOUGH_LIQUID = 0.4  # likewise, above a solid's melting point
_FROM_THE_ESTIMATE = 1.55  # a ratio; the heat capacities of tertiary alcohols reach 1.5


@cache
def catalog_curve(compound: Compound, key: str) -> Curve | None:
    """The highest-ranked correlation that is not outvoted, of those that best cover the liquid."""
    liquid = Liquid.of(compound)
    if preferred := additions_for(compound.cas).get(key):
        return points_curve(key, preferred["points"], liquid.critical, preferred["source"])

    def distance(first: Witness, second: Witness) -> float | None:
        found = gap(key, liquid, first, second)
        return found.distance if found else None

    poll = Poll(witnesses(compound, key), distance)
    for best in poll.ranked(*_candidates(poll, liquid)):
        name = f"{'chemicals' if best.source == CHEMSEP else 'thermo'}: {best.source}"
        for limits in _ever_narrower(best.low, best.high):
            if curve := series_curve(key, best.function, limits, liquid.critical, name):
                return curve._replace(doubt=_doubt(compound, key, best, poll))
    return None


def _candidates(poll: Poll[Witness], liquid: Liquid) -> tuple[list[Witness], list[Witness]]:
    """Those that cover about as much as any, and the rest."""
    curves = [one for one in poll.claims if one.low < one.high]
    best = ours = [one for one in curves if one.source != CHEMSEP]
    # ChemSep does not say which of its curves are estimates. One comes last, and is used only if
    # it is confirmed, or in place of one that is outvoted.
    spare = [one for one in curves if one not in ours and (ours or poll.is_confirmed(one))]
    if liquid.working_range != WORKING_RANGE:
        best = _covering(best, liquid.working_range, _ENOUGH_LIQUID)
    best = _covering(best, WORKING_RANGE, _AS_WIDE)
    best += [one for one in spare if one in _covering([*best, one], liquid.working_range, _AS_WIDE)]
    return best, [one for one in (*ours, *spare) if one not in best]


def _covering(curves: list[Witness], limits: Limits, share: float) -> list[Witness]:
    covered = [max(0.0, min(one.high, limits[1]) - max(one.low, limits[0])) for one in curves]
    return [one for one, own in zip(curves, covered, strict=True) if own >= share * max(covered)]


def _ever_narrower(low: float, high: float) -> list[Limits]:
    """Some sources end in a singularity, so their ends are given up bit by bit."""
    lows = {max(low, min(low + cut * (high - low), _ALWAYS_KEPT_ABOVE)) for cut in (0, 0.1, 0.2)}
    highs = [high - cut * (high - low) for cut in (0, 0.005, 0.02, 0.05, 0.1, 0.2)]
    return sorted(itertools.product(lows, highs), key=lambda limits: limits[0] - limits[1])


def _doubt(compound: Compound, key: str, used: Witness, poll: Poll[Witness]) -> str:
    liquid, is_alone = Liquid.of(compound), not poll.is_confirmed(used)
    if key == "vapor_pressure" and used.high <= liquid.melting:
        reason = f"it ends below the melting point of {liquid.melting:g} K, so may be the solid's"
        return doubt(key, compound.name, reason)

    is_spare = is_alone and used.source == CHEMSEP
    for other in poll.opposing(used, AGREEMENT) if is_spare else poll.dissent(used):
        if found := gap(key, liquid, used, other):
            ours, theirs = (
                f"{one(found.T):.4g} {CORRELATED[key]} ({one.source})" for one in (used, other)
            )
            reason = f"at {found.T:.0f} K it comes to {ours}, against {theirs}"
            return doubt(key, compound.name, reason)

    if is_alone and is_unreliable(used.source):
        return doubt(key, compound.name, f"its only source, {used.source}, is often wrong")
    if is_alone and key == "heat_capacity":
        ratio = _to_the_estimate(compound, used)
        if max(ratio, 1 / ratio) > _FROM_THE_ESTIMATE:
            reason = f"its only source gives {ratio:.2g} times the estimate from its formula"
            return doubt(key, compound.name, reason)
    return ""


def _to_the_estimate(compound: Compound, heat_capacity: Witness) -> float:
    """Dadgostar and Shaw's, which is for organic liquids. 1 for others."""
    atoms, grams = chemicals.simple_formula_parser(compound.formula), 1e3 * compound.molar_mass
    if not atoms.keys() <= set("CHNO") or atoms.get("C", 0) < 3:
        return 1.0
    T = min(max(REFERENCE_TEMPERATURE, heat_capacity.low), heat_capacity.high)
    per_mass = chemicals.Dadgostar_Shaw(T, chemicals.similarity_variable(atoms, grams))
    return float(heat_capacity(T) / (per_mass * compound.molar_mass))
