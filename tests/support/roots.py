"""Judge the densities of pure fluids by a fine scan of their isotherms, with no search."""

from collections import Counter

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.models.eos.saft.model import PcSaft
from jaxthermo.models.eos.saft.polar import terms_for
from tests.support.peers import R

CLOSE_PACKING = np.pi / np.sqrt(18)
_PACKINGS = np.concatenate(
    [np.geomspace(1e-24, 0.01, 1500), np.linspace(0.01, CLOSE_PACKING, 1500)[1:]]
)


def pure_models(records):
    """One component, with another compound's parameters at each state."""
    sites = [one.get("association_sites", [{}])[0] for one in records]

    def row(key, tables=records):
        return jnp.array([[float(one.get(key, 0.0)) for one in tables]])

    pure = (
        *map(row, ("m", "sigma", "epsilon_k", "mu", "q")),
        row("epsilon_k_ab", sites),
        row("kappa_ab", sites),
    )
    ones, no_pairs = jnp.ones((1, 1, 1)), [jnp.zeros((1, 1, 1))] * 5
    rows = row("na", sites)[None], row("nb", sites)[None], ones
    return PcSaft(*pure, *no_pairs, ones[0], *rows, terms_for(True, True), has_polymers=False)


@jax.jit
def _scanned(model, T, P):
    isopleth = model.isopleth(jnp.ones((1, 1)), model.interactions(None, T))
    densities = _PACKINGS[:, None] * 2 * isopleth.liquid[None]
    pressures, energies = jax.lax.map(
        lambda one: (isopleth.pressure(one), isopleth.energy(one)), densities
    )
    return densities.T, pressures.T, energies.T, isopleth.density(P / (R * T), None)


@jax.jit
def critical_temperatures(model):
    return model.prepared(len(model.m)).critical_points().temperature


def judge_roots(records, T, P):
    """Counts of outcomes. Of the stretches on which P rises, two are a fluid's.

    The vapour's is the first, and the liquid's is the first that ends above a packing of 0.45.
    """
    densities, pressures, energies, (ours, is_found) = jax.tree.map(
        np.asarray, _scanned(pure_models(records), T, P)
    )
    counts = Counter(states=len(T))
    for state, wanted in enumerate(P / (R * T)):
        rho, excess = densities[state], pressures[state] - wanted
        is_rising = np.diff(pressures[state]) > 0
        stretch = np.cumsum(np.diff(is_rising.astype(int), prepend=1) > 0)
        cells = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
        liquid = stretch[np.argmax(is_rising & (_PACKINGS[1:] > 0.45))]
        real = cells[np.isin(stretch[cells], (0, liquid))]
        counts["with a spurious root"] += len(real) < len(cells)
        gibbs = energies[state] + np.log(rho) + wanted / rho
        best = min(real, key=lambda cell: gibbs[cell : cell + 2].min(), default=None)
        if excess[1:][stretch == liquid].max() < 0:
            best = None  # the liquid would be stable, and cannot bear that pressure
        if not is_found[state]:
            counts["overpacked" if best is None else "failed"] += 1
            continue
        found = np.searchsorted(rho, ours[state]) - 1
        is_a_tie = best is not None and found in real and abs(gibbs[found] - gibbs[best]) < 1e-3
        counts["wrong"] += int(found != best and not is_a_tie)
    return counts
