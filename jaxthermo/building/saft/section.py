"""The model from its compounds and pairs."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import Component
from jaxthermo.building.fields import allow_only
from jaxthermo.building.saft.compounds import Member, member_of
from jaxthermo.building.saft.library import Library
from jaxthermo.building.saft.pairs import tabulated_pair, with_bond_volume
from jaxthermo.building.schema import PC_SAFT, EosPair, EosSpec
from jaxthermo.building.section import Section, component_pairs, source_of, taken_as_zero
from jaxthermo.errors import InputError
from jaxthermo.models.eos.saft.model import PcSaft
from jaxthermo.models.eos.saft.polar import terms_for
from jaxthermo.models.parameter import Over

_POLYMER = 20.0  # segments; beyond this, mole fractions no longer suit the searches

_Pairs = Mapping[tuple[int, int], EosPair]


def build_saft(spec: EosSpec, components: Sequence[Component]) -> Section:
    allow_only(spec, set(EosSpec.model_fields) - {"mixing"}, PC_SAFT)
    library = Library(spec.tables)
    members = [member_of(one, library) for one in components]
    pairs, sources = _pairs(spec, components, members, library)
    _check_sites(components, members, pairs)

    count, arrays, listed = len(members), {}, set()
    for field, over, *_ in PcSaft.parameters:
        values: Mapping[Any, float | None]
        if over is Over.COMPONENTS:
            values = {(i,): getattr(one.spec, field) for i, one in enumerate(members)}
        else:
            values = {key: _value(field, pair, key, members) for key, pair in pairs.items()}
        arrays[field] = np.zeros((count,) * (1 if over is Over.COMPONENTS else 2))
        for position, value in values.items():
            if value is not None and (value or field not in ("dipole", "quadrupole")):
                arrays[field][position] = value
                listed.add((field, position))

    bonds = np.array([[_bond(members, pairs, i, j) for j in range(count)] for i in range(count)])
    sites = [
        [one.units * getattr(one.spec, key) for one in members] for key in ("donors", "acceptors")
    ]
    model = PcSaft(
        **{field: jnp.asarray(array) for field, array in arrays.items()},
        units=jnp.array([one.units for one in members]),
        donors=jnp.asarray(np.diag(sites[0])[bonds.any(axis=1)]),
        acceptors=jnp.asarray(np.diag(sites[1])[bonds.any(axis=0)]),
        polar=jnp.asarray(np.eye(count)[arrays["dipole"] + arrays["quadrupole"] > 0]),
        polar_terms=terms_for(any(arrays["dipole"]), any(arrays["quadrupole"])),
        has_polymers=any(one.spec.per or one.spec.m > _POLYMER for one in members),
    )
    for component, member in zip(components, members, strict=True):
        component.saft = member.spec.model_copy(update={"source": member.source})
    sources |= {(i,): one.source for i, one in enumerate(members)}
    return Section(PC_SAFT, model, sources, listed=listed)


def _pairs(
    spec: EosSpec, components: Sequence[Component], members: Sequence[Member], library: Library
) -> tuple[_Pairs, dict[tuple[int, ...], str]]:
    given = {
        (min(key), max(key)): one for key, one in component_pairs(spec.pairs, components)[0].items()
    }
    pairs, absent = {}, []
    for i, j in itertools.combinations(range(len(members)), 2):
        if pair := given.get((i, j)) or tabulated_pair(members[i], members[j], library):
            allow_only(pair, set(EosPair.model_fields) - {"l", "l_slope"}, PC_SAFT)
            pairs[i, j] = with_bond_volume(pair, members[i], members[j])
        else:
            absent.append((i, j))
    names = [one.name for one in members]
    sources = taken_as_zero(absent, names, spec.missing_pairs, "PC-SAFT", can_predict=False)
    sources |= {key: source_of(pair) for key, pair in pairs.items()}
    return pairs | {(i, j): EosPair(i=names[i], j=names[j], k=0.0) for i, j in absent}, sources


def _value(
    field: str, pair: EosPair, key: tuple[int, int], members: Sequence[Member]
) -> float | None:
    """None for a parameter that this pair does not have."""
    if field == "k_ab":
        both = (_bond(members, {}, *key), _bond(members, {}, *key[::-1]))
        return pair.k_ab if any(both) and pair.cross_epsilon_k_ab is None else None
    return getattr(pair, field)


def _bond(members: Sequence[Member], pairs: _Pairs, donor: int, acceptor: int) -> bool:
    first, second = members[donor], members[acceptor]
    pair = pairs.get((min(donor, acceptor), max(donor, acceptor)))
    has_volume = (first.spec.kappa_ab and second.spec.kappa_ab) or (pair and pair.cross_kappa_ab)
    return first.can_give_to(second) and bool(has_volume)


def _check_sites(components: Sequence[Component], members: Sequence[Member], pairs: _Pairs) -> None:
    """A published set has acceptors that bond only with some donors. Typed ones may be a slip."""
    for i, (component, one) in enumerate(zip(components, members, strict=True)):
        typed = component.spec.pc_saft
        if typed is None or typed.source or typed.kappa_ab:
            continue
        others = [j for j, it in enumerate(members) if one.can_give_to(it) or it.can_give_to(one)]
        if others and not any(
            _bond(members, pairs, i, j) or _bond(members, pairs, j, i) for j in others
        ):
            raise InputError(
                f"The sites of {one.name} have no energy, so they would not bond with "
                f"{members[others[0]].name}. For induced association give it epsilon_k_ab = 0 and "
                "a kappa_ab, or give the pair cross_epsilon_k_ab and cross_kappa_ab."
            )
