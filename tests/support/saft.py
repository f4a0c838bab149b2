"""PC-SAFT by feos, and random mixtures to try it on."""

import contextlib
import itertools
import json
import os
import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path

import feos
import jax
import jax.numpy as jnp
import numpy as np
import si_units as si

import jaxthermo as jt
from jaxthermo.resources import DATA
from jaxthermo.systems.stacking import with_the_same_terms
from jaxthermo.systems.system import mixture_of, record_of
from tests.support.peers import R

_BESIDE_THE_CHECKOUT = Path(__file__).parents[3] / "shared" / "measurements"
MEASUREMENTS = Path(os.environ.get("JAXTHERMO_MEASUREMENTS", _BESIDE_THE_CHECKOUT))
TABLES = MEASUREMENTS.parent / "pcsaft"
PURE_TABLES = ("esper2023", "gross2001", "gross2002", "gross2005_literature", "gross2006")
_KEYS = {"dipole": "mu", "quadrupole": "q"}
_SITE_KEYS = {"donors": "na", "acceptors": "nb", "epsilon_k_ab": None, "kappa_ab": None}
_DENSITY = si.MOL / si.METER**3


def record(name, grams=100.0, **own):
    """feos's, from the keys of a system file."""
    sites = {_SITE_KEYS[key] or key: float(own.pop(key)) for key in _SITE_KEYS if key in own}
    fields = {_KEYS.get(key, key): value for key, value in own.items()}
    fields |= {"association_sites": [sites]} if sites else {}
    return {"identifier": {"name": name}, "molarweight": grams, **fields}


def typed(record):
    """The inverse, as a compound of one's own."""
    (sites,) = record.get("association_sites", [{}])
    own = {key: record[key] for key in ("m", "sigma", "epsilon_k")}
    own |= {key: record[theirs] for key, theirs in _KEYS.items() if theirs in record}
    own |= {key: sites[one or key] for key, one in _SITE_KEYS.items() if (one or key) in sites}
    name, mass = record["identifier"]["name"], f"{record['molarweight']} g/mol"
    return {
        "name": name,
        "catalog": False,
        "molar_mass": mass,
        "pc_saft": own | {"source": "a test"},
    }


@cache
def bundled(name):
    compounds = tomllib.loads((DATA / "catalog" / "pc-saft.toml").read_text("utf-8"))["compounds"]
    (own,) = (one for one in compounds if name in one["names"])
    return record(name, **{key: one for key, one in own.items() if key not in ("cas", "names")})


@cache
def table(name):
    return json.loads((TABLES / f"{name}.json").read_text("utf-8"))


class FeosFluid:
    """`pairs` has the keys of a system file, by indices. The others are zero."""

    def __init__(self, records, pairs=None):
        self.records, self.names = records, [one["identifier"]["name"] for one in records]
        every = itertools.combinations(range(len(records)), 2)
        self.pairs = {key: {"k": 0.0} | (pairs or {}).get(key, {}) for key in every}
        self.sizes = np.array([one["m"] * one["sigma"] ** 3 for one in records])
        self._equations = {}

    def system(self, **more):
        pairs = [
            {"i": self.names[i], "j": self.names[j]} | own for (i, j), own in self.pairs.items()
        ]
        components = [typed(one) | more.get(one["identifier"]["name"], {}) for one in self.records]
        return jt.system(components, eos={"model": "pc-saft", "pairs": pairs})

    def equation(self, T):
        """feos has no slope of k, so it is given k at this temperature."""
        if T not in self._equations:
            pure = [feos.PureRecord.from_json_str(json.dumps(one)) for one in self.records]
            binary = [feos.BinaryRecord.from_json_str(self._binary(key, T)) for key in self.pairs]
            parameters = feos.Parameters.from_records(pure, binary)
            self._equations[T] = feos.EquationOfState.pcsaft(parameters, tol_cross_assoc=1e-11)
        return self._equations[T]

    def _binary(self, key, T):
        own, members = self.pairs[key], [self.records[i] for i in key]
        fields = {"k_ij": own["k"] + own.get("k_slope", 0.0) * (T - 298.15)}
        bond = {name.removeprefix("cross_"): one for name, one in own.items() if "cross" in name}
        if "k_ab" in own:
            a, b = (one["association_sites"][0] for one in members)
            energy = (1 - own["k_ab"]) * (a["epsilon_k_ab"] + b["epsilon_k_ab"]) / 2
            bond = {"epsilon_k_ab": energy, "kappa_ab": (a["kappa_ab"] * b["kappa_ab"]) ** 0.5}
        fields |= {"association_sites": [bond]} if bond else {}
        return json.dumps(
            {f"id{n}": one["identifier"] for n, one in enumerate(members, 1)} | fields
        )

    def at_density(self, x, T, density):
        return feos.State(
            self.equation(T), T * si.KELVIN, density=density * _DENSITY, composition=np.array(x)
        )

    def state(self, x, T, P, phase=None):
        """Of lowest Gibbs energy, with the density refined beyond feos's own tolerance."""
        found = []
        for start in ("liquid", "vapor") if phase is None else (phase,):
            with contextlib.suppress(RuntimeError):
                conditions = {"pressure": P * si.PASCAL, "density_initialization": start}
                one = feos.State(
                    self.equation(T), T * si.KELVIN, composition=np.array(x), **conditions
                )
                density = (
                    one.density - (one.pressure() - P * si.PASCAL) / one.dp_drho()
                ) / _DENSITY
                found.append((self._gibbs(one, T, P), density))
        return self.at_density(x, T, min(found)[1])

    def _gibbs(self, state, T, P):
        Z = P / (state.density / _DENSITY * R * T)
        energy = state.molar_helmholtz_energy(feos.Contributions.Residual) / (si.JOULE / si.MOL)
        return energy / (R * T) + Z - 1 - np.log(Z)

    def ln_phi_of(self, state, T, P):
        """With the given P, since a liquid's own is lost in rounding at low pressure."""
        potentials = state.chemical_potential(feos.Contributions.Residual) / (si.JOULE / si.MOL)
        return potentials / (R * T) - np.log(P / (state.density / _DENSITY * R * T))

    def residual_gibbs(self, x, T, P, phase=None):
        return np.array([self._gibbs(self.state(one, T, P, phase), T, P) for one in x])

    def ln_phi(self, x, T, P, phase=None):
        return np.array([self.ln_phi_of(self.state(one, T, P, phase), T, P) for one in x])

    def properties(self, x, T, P, phase=None):
        """ln phi, the molar density and the residual enthalpy over RT."""
        state = self.state(x, T, P, phase)
        enthalpy = state.molar_enthalpy(feos.Contributions.Residual) / (si.JOULE / si.MOL) / (R * T)
        return self.ln_phi_of(state, T, P), state.density / _DENSITY, enthalpy


def critical_temperature(record):
    start = 1.3 * record["m"] ** 0.4 * record["epsilon_k"] * si.KELVIN
    equation = FeosFluid([record]).equation(298.15)
    return feos.State.critical_point_pure(equation, start)[0].temperature / si.KELVIN


def _sites(record):
    return record.get("association_sites", [{}])[0]


_KINDS = (
    lambda one: one.keys().isdisjoint({"mu", "q", "association_sites"}),
    lambda one: "mu" in one,
    lambda one: "q" in one,
    lambda one: "kappa_ab" in _sites(one),
    lambda one: _sites(one).keys() == {"nb"},
)


def random_pairs(records, rng, widest=0.06):
    """SYNTHETIC, and of every kind that the members' sites allow."""
    pairs = {}
    for i, j in itertools.combinations(range(len(records)), 2):
        a, b = _sites(records[i]), _sites(records[j])
        pairs[i, j] = {"k": rng.uniform(-widest / 2, widest)}
        if ("na" in a and "nb" in b) or ("nb" in a and "na" in b):
            bond = {"cross_epsilon_k_ab": rng.uniform(800, 2400), "cross_kappa_ab": 0.03}
            ruled = {"k_ab": rng.uniform(-0.1, 0.1)} if "kappa_ab" in a and "kappa_ab" in b else {}
            pairs[i, j] |= (bond, ruled, {})[rng.integers(3)]
    return pairs


def random_fluid(count, seed, longest=np.inf):
    """Of compounds from the published tables, with each kind of term as likely as another."""
    rng, chosen = np.random.default_rng([seed, count]), {}
    every = [one for name in PURE_TABLES for one in table(name) if one["m"] < longest]
    while len(chosen) < count:
        listed = [*filter(_KINDS[rng.integers(len(_KINDS))], every)]
        one = listed[rng.integers(len(listed))]
        chosen[one["identifier"]["name"].casefold()] = one
    return FeosFluid([*chosen.values()], random_pairs([*chosen.values()], rng))


def random_polymer_fluid(count, seed):
    """A SYNTHETIC polymer of 2 to 200 kg/mol, with bundled solvents or a SYNTHETIC drug."""
    rng = np.random.default_rng([seed, count, 1])
    grams = 2e3 * 10 ** rng.uniform(0, 2)
    sites = {"donors": grams / 100, "acceptors": grams / 100, "epsilon_k_ab": 0.0, "kappa_ab": 0.02}
    chain = {"m": 0.038 * grams, "sigma": rng.uniform(2.7, 3.3), "epsilon_k": rng.uniform(200, 250)}
    bonds = {"donors": 2, "acceptors": 2, "epsilon_k_ab": rng.uniform(800, 1600), "kappa_ab": 0.02}
    drug = record("drug", 300.0, m=rng.uniform(7, 15), sigma=3.2, epsilon_k=240.0, **bonds)
    small = [drug, *map(bundled, ("water", "ethanol", "CO2", "HFA134a"))]
    records = [record("polymer", grams, **chain, **sites)]
    records += [small[i] for i in rng.choice(len(small), count - 1, replace=False)]
    pairs = itertools.combinations(range(count), 2)
    return FeosFluid(records, {key: {"k": rng.uniform(-0.06, 0.02)} for key in pairs})


def widened(system, like=None):
    """With room for every term, or for those of another system, to share compiled programs."""
    sites = {"donors": 1, "acceptors": 1, "epsilon_k_ab": 1000.0, "kappa_ab": 0.01}
    own = {"m": 2.0, "sigma": 3.0, "epsilon_k": 200.0, "dipole": 1.0, "quadrupole": 1.0, **sites}
    full = (
        like or FeosFluid([record(f"c{i}", **own) for i in range(len(system.components))]).system()
    )
    eos = with_the_same_terms([mixture_of(one).eos for one in (system, full)])[0]
    return jt.System(
        replace(mixture_of(system), eos=jax.tree.map(jnp.asarray, eos)), record_of(system)
    )


def random_states(count, seed, states=6):
    """From a dilute gas to 200 MPa. Every third lacks a component."""
    rng = np.random.default_rng([seed, count, 2])
    x = rng.dirichlet(np.ones(count), states)
    if count > 1:
        x[np.arange(0, states, 3), rng.integers(count, size=len(x[::3]))] = 0
    T, P = rng.uniform(270, 560, states), 10 ** rng.uniform(2, 8.3, states)
    return x / x.sum(axis=1, keepdims=True), T, P


def misses(fluid, system, x, T, P):
    """The most that ln phi, ln density and the residual enthalpy over RT differ from feos's."""
    # Without one kind of pole, feos jumps from the limit of its own term between the two.
    theirs = [fluid.properties(*state) for state in zip(x + 1e-13, T, P, strict=True)]
    ln_phi, density, enthalpy = map(np.array, zip(*theirs, strict=True))
    own = jt.residual_properties(system, x, T, P)
    return np.array(
        [
            np.abs(jt.ln_phi(system, x, T, P) - ln_phi).max(),
            np.abs(np.log(P / (own.Z * R * T) / density)).max(),
            np.abs(own.enthalpy / (R * T) - enthalpy).max(),
        ]
    )


def bubble_misses(fluid, system, x, T):
    """In ln P and y, wherever feos finds a bubble point from its own start; and if it is stable."""
    ours, found = jt.bubble_pressure(system, x, T), []
    for state in range(len(T)):
        with contextlib.suppress(RuntimeError):
            theirs = feos.PhaseEquilibrium.bubble_point(
                fluid.equation(T[state]), T[state] * si.KELVIN, x[state] + 1e-13
            )
            P, y = theirs.vapor.pressure() / si.PASCAL, theirs.vapor.molefracs
            if theirs.liquid.is_stable() and theirs.vapor.density < 0.5 * theirs.liquid.density:
                found.append(np.abs([np.log(ours.P[state] / P), *(ours.y[state] - y)]).max())
    return found


def flash_misses(fluid, system, z, T, P):
    """In the phases' mole fractions, wherever feos finds two phases that are both stable."""
    ours, found = jt.flash(system, z, T, P), []
    for state in np.flatnonzero(np.isfinite(P)):
        with contextlib.suppress(RuntimeError):
            conditions = T[state] * si.KELVIN, P[state] * si.PASCAL, (z[state] + 1e-13) * si.MOL
            theirs = feos.PhaseEquilibrium.tp_flash(
                fluid.equation(T[state]), *conditions, tol=1e-10
            )
            if theirs.liquid.is_stable() and theirs.vapor.is_stable():
                ends = np.array([theirs.liquid.molefracs, theirs.vapor.molefracs])
                own = np.asarray(ours.x[state])[np.asarray(ours.fraction[state]) > 0]
                apart = np.abs(own[:, None] - ends).max(axis=-1)
                found.append(
                    max(apart.min(axis=0).max(), apart.min(axis=1).max()) if len(own) else np.nan
                )
    return found
