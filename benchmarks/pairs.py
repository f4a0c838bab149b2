"""Accuracy, not speed: predicted pairs against ChemSep's published ones, beside a zero pair."""

import numpy as np

from benchmarks.report import Line
from jaxthermo.building import imitation, pairs
from jaxthermo.building.components import Component, resolve
from jaxthermo.building.schema import ComponentSpec
from jaxthermo.catalog.published import published_energies, published_k, thermo_table
from jaxthermo.errors import InputError


def run() -> list[Line]:
    gaps = []
    for pair in _listed("nrtl"):
        published = published_energies("nrtl", pair[0].cas, pair[1].cas)
        if published and (found := pairs.predicted_energies("nrtl", pair)):
            theirs, ours = (imitation.ln_gamma_of("nrtl", (), one) for one in (published, found[0]))
            gaps.append([imitation.miss(theirs, ours), imitation.miss(theirs, 0 * ours)])
    misses = [
        [abs(found[0] - k), abs(k)]
        for pair in _listed("pr")
        if (found := pairs.predicted_k(pair)) and (k := published_k(pair[0].cas, pair[1].cas))
    ]
    return [_line("NRTL, RMS in ln gamma", gaps), _line("Peng-Robinson, k", misses)]


def _listed(model: str) -> list[list[Component]]:
    keys = {tuple(sorted(key.split())) for key in thermo_table("ChemSep", f"{model}.json")}
    known = {}
    for cas in {cas for key in keys for cas in key}:
        try:
            known[cas] = resolve(ComponentSpec(name=cas))
        except InputError:
            continue
    return [[known[cas] for cas in key] for key in sorted(keys) if known.keys() >= set(key)]


def _line(work: str, errors: list[list[float]]) -> Line:
    (median, zero), (high, zero_high) = np.quantile(errors, [0.5, 0.9], axis=0)
    detail = f"90th percentile {high:.3f}; a zero pair {zero:.3f} and {zero_high:.3f}"
    return Line(f"{work}: median of {len(errors)} predicted pairs", f"{median:.3f}", detail=detail)
