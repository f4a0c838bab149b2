"""What a file says of one solute in each solvent, for the models that single out a solute."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import GIVEN, Component, index_among
from jaxthermo.building.schema import ActivitySpec
from jaxthermo.building.section import Section, Sources
from jaxthermo.building.solid import melting_facts
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.models.activity.shifted import Shifted


def solute_among(spec: ActivitySpec, components: Sequence[Component]) -> int:
    """The one that is named, or else the only one that is not known to be liquid at 25 degC."""
    if spec.solute is not None:
        return index_among(components, spec.solute)
    points = [melting_facts(one).get("melting_point") for one in components]
    solids = [
        i for i, one in enumerate(points) if not one or float(one.value) > REFERENCE_TEMPERATURE
    ]
    if len(solids) != 1:
        example = components[solids[0] if solids else 0].name
        raise InputError(
            f"The {spec.model} model is for one solute. Name it, as in activity = "
            f'{{ model = "{spec.model}", solute = "{example}" }}.'
        )
    return solids[0]


def given_affinities(
    spec: ActivitySpec, components: Sequence[Component], solute: int
) -> tuple[np.ndarray, Sources]:
    """[affinity or slope, component], and the sources of those that are given."""
    values, sources = np.zeros((2, len(components))), Sources()
    for one in spec.solvents:
        if (index := index_among(components, one.name)) == solute or (index,) in sources:
            raise InputError(f"activity, solvents: {one.name} is the solute, or is given twice.")
        values[:, index], sources[index,] = (one.affinity, one.slope), one.source or GIVEN
    return values, sources


def shifted(base: Section, spec: ActivitySpec, components: Sequence[Component]) -> Section:
    """A solvent that is not listed is left as the groups predict it."""
    solute = solute_among(spec, components)
    values, sources = given_affinities(spec, components, solute)
    is_solute = np.arange(len(components)) == solute
    model = Shifted(base.model, jnp.asarray(is_solute, float), *map(jnp.asarray, values))
    return Section(base.name, model, sources, base=base)
