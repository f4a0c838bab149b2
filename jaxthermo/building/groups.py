"""Group-contribution models, and UNIQUAC's sizes from groups."""

import itertools
from collections.abc import Callable, Mapping, Sequence

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import GIVEN, Component, numbers
from jaxthermo.building.fields import allow_only
from jaxthermo.building.schema import ActivitySpec, PairSpec
from jaxthermo.building.section import (
    Section,
    Sources,
    absent_pairs,
    indexed_pairs,
    source_of,
    taken_as_zero,
)
from jaxthermo.catalog.fragments import unifac_groups
from jaxthermo.catalog.group_tables import (
    GROUP_MODELS,
    GroupTable,
    Interaction,
    Subgroup,
    classic,
    group_table,
)
from jaxthermo.catalog.groups import catalog_groups, catalog_size, size_source
from jaxthermo.errors import InputError
from jaxthermo.models.activity.unifac import UNIFAC, DortmundUNIFAC
from jaxthermo.systems.record import DERIVED, Fact


def build_group_model(
    spec: ActivitySpec, components: Sequence[Component], kelvin_per_unit: float
) -> Section:
    for component in (one for one in components if not one.is_apart):
        if component.spec.r or component.spec.q:
            raise InputError(
                f"component {component.name!r}: {spec.model} takes r and q from the groups, "
                "so they cannot be given as well."
            )
        settle_size(component, spec)
    main_groups, area = by_main_group(spec, components, lambda group: group.Q)
    held = by_main_group(spec, components, lambda _: 1.0)[1]
    area[[one.is_apart for one in components], 0] = 1.0  # any size will do, having no effect
    known = {**_table(spec).interactions, **_given_interactions(spec, kelvin_per_unit)}
    if spec.missing_pairs == "predict":
        known = _predicted_interactions(spec.model) | known

    a, b, c = np.zeros((3, len(main_groups), len(main_groups)))
    sources: Sources = {}
    for (m, first), (n, second) in itertools.permutations(enumerate(main_groups), 2):
        if (first, second) in known and (second, first) in known:
            a[m, n], b[m, n], c[m, n], sources[m, n] = known[first, second]
    labels = [
        f"{group} (in {', '.join(components[i].name for i in holders.tolist())})"
        for group, holders in zip(main_groups, map(np.flatnonzero, held.T), strict=True)
    ]
    absent = absent_pairs(sources, range(len(main_groups)))
    sources |= taken_as_zero(absent, labels, spec.missing_pairs, spec.model)

    shared = numbers(components, "r", 1.0), jnp.asarray(area), jnp.asarray(a)
    is_dortmund = classic(spec.model) == "unifac-dortmund"
    model = DortmundUNIFAC(*shared, *map(jnp.asarray, (b, c))) if is_dortmund else UNIFAC(*shared)
    return Section(spec.model, model, sources, main_groups=main_groups)


def _predicted_interactions(model: str) -> dict[tuple[str, str], Interaction]:
    """Those of the 2.0 table of the same form. The liquid-liquid table has the original's."""
    table = group_table(f"{'unifac' if model == 'unifac-lle' else classic(model)}-2.0")
    source = f"{DERIVED}from the table {table.name}"
    return {pair: one._replace(source=source) for pair, one in table.interactions.items()}


def has_groups(component: Component, model: str) -> bool:
    try:
        return bool(groups_of(component, model))
    except InputError:
        return False


def by_main_group(
    spec: ActivitySpec, components: Sequence[Component], measure: Callable[[Subgroup], float]
) -> tuple[tuple[str, ...], np.ndarray]:
    """The main groups in use, and [i, m] = sum of nu_ki measure(k) over the subgroups of m."""
    molecules = [_counts(component, spec) for component in components]
    main_groups = tuple(dict.fromkeys(group.main_group for counts in molecules for group in counts))
    sums = np.zeros((len(components), len(main_groups)))
    for i, counts in enumerate(molecules):
        for group, count in counts.items():
            sums[i, main_groups.index(group.main_group)] += count * measure(group)
    return main_groups, sums


def settle_size(component: Component, spec: ActivitySpec) -> None:
    """Fill in whichever of r and q the file does not give."""
    if "r" in component.facts and "q" in component.facts:
        return
    may_estimate = spec.model not in GROUP_MODELS and component.spec.groups is None
    if may_estimate and component.cas and (size := catalog_size(component.cas)):
        (r, q), source = size, size_source(component.cas)
    else:
        counts, source = _counts(component, spec), "from the groups"
        r = sum(count * group.R for group, count in counts.items())
        q = sum(count * group.Q for group, count in counts.items())
    if q == 0:
        raise InputError(f"component {component.name!r}: its groups have no surface area.")
    component.facts.setdefault("r", Fact(r, "", source))
    component.facts.setdefault("q", Fact(q, "", source))


def _table(spec: ActivitySpec) -> GroupTable:
    table = group_table(spec.model if spec.model in GROUP_MODELS else "unifac")
    return table.extended(Subgroup(**entry.model_dump()) for entry in spec.subgroups)


def groups_of(
    component: Component, model: str, *, for_sizes: bool = False
) -> tuple[Mapping[str, float], str]:
    """Counts and their source: the file, or else the catalog, or else the SMILES."""
    if component.spec.groups is not None:
        return component.spec.groups, GIVEN
    if component.cas and (known := catalog_groups(component.cas, model)):
        return known
    remedy = (
        "Give r and q, groups or a smiles with the component."
        if for_sizes
        else "Give the component a smiles, or its groups, as in groups = { CH3 = 1, OH = 1 }."
    )
    if component.spec.smiles is None:
        raise InputError(component.lack("r and q" if for_sizes else f"{model} groups", remedy))
    try:
        return unifac_groups(component.spec.smiles, model)
    except InputError as error:
        raise InputError(f"component {component.name!r}: {error}") from None


def _counts(component: Component, spec: ActivitySpec) -> dict[Subgroup, float]:
    if component.is_apart:
        return {}
    table = _table(spec)
    groups, source = groups_of(component, table.name, for_sizes=spec.model not in GROUP_MODELS)
    try:
        counts = table.counts(groups)
    except InputError as error:
        raise InputError(f"component {component.name!r}, groups: {error}") from None
    listed = " + ".join(f"{count:g} {group.name}" for group, count in counts.items())
    component.facts["groups"] = Fact(listed, "", source)
    for group in counts:
        component.facts[f"subgroup {group.name}"] = Fact(
            f"R {group.R:g}, Q {group.Q:g}", "", f"main group {group.main_group}"
        )
    return counts


def _given_interactions(spec: ActivitySpec, kelvin: float) -> dict[tuple[str, str], Interaction]:
    keys = {*PairSpec.model_fields, "ij", "ji"}
    if classic(spec.model) == "unifac-dortmund":
        keys |= {"ij_b", "ji_b", "ij_c", "ji_c"}
    given = {}
    for (m, n), pair in indexed_pairs(spec.pairs, _table(spec).main_group).items():
        allow_only(pair, keys, spec.model)
        source = source_of(pair)
        given[m, n] = Interaction(kelvin * pair.ij, kelvin * pair.ij_b, kelvin * pair.ij_c, source)
        given[n, m] = Interaction(kelvin * pair.ji, kelvin * pair.ji_b, kelvin * pair.ji_c, source)
    return given
