"""The coefficients of a Redlich-Kister expansion, and the [density] section that uses one."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import Component
from jaxthermo.building.fields import allow_only
from jaxthermo.building.schema import DensitySpec, SeriesSpec
from jaxthermo.building.section import Section, absent_pairs, component_pairs, taken_as_zero
from jaxthermo.errors import InputError
from jaxthermo.io.units import convert
from jaxthermo.models.density import ExcessVolume
from jaxthermo.models.redlich_kister import RedlichKister


def build_series(
    kind: type[RedlichKister],
    name: str,
    spec: SeriesSpec,
    components: Sequence[Component],
    si_per_unit: float = 1.0,
) -> Section:
    pairs, sources = component_pairs(spec.pairs, components)
    absent, names = absent_pairs(sources, range(len(components))), [one.name for one in components]
    sources |= taken_as_zero(absent, names, spec.missing_pairs, name, can_predict=False)
    lengths = [len(given) for pair in spec.pairs for given in (pair.coefficients, pair.slopes)]
    terms = max([spec.terms, *lengths])
    coefficient, slope = np.zeros((2, len(components), len(components), terms))
    for (i, j), pair in pairs.items():
        for array, given in ((coefficient, pair.coefficients), (slope, pair.slopes)):
            # Turning a pair round changes the sign of its odd terms.
            signs = np.sign(j - i) ** np.arange(len(given))
            array[min(i, j), max(i, j), : len(given)] = si_per_unit * signs * np.array(given)
    return Section(name, kind(jnp.asarray(coefficient), jnp.asarray(slope)), sources)


def build_density(spec: DensitySpec, components: Sequence[Component]) -> Section:
    if spec.model == "additive":
        allow_only(spec, {"model"}, spec.model)
        return Section(spec.model, None)
    if spec.pairs and spec.unit is None:
        raise InputError('density: pairs need their `unit`, such as "cm3/mol".')
    si_per_unit = convert(1.0, spec.unit or "m3/mol", "m3/mol")
    return build_series(ExcessVolume, spec.model, spec, components, si_per_unit)
