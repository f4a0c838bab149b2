"""The interaction parameters are SYNTHETIC."""

import itertools

import jax
import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq
from thermo.eos import PR
from thermopack.cubic import cubic

import jaxthermo as jt
from jaxthermo.models.eos import reduced
from jaxthermo.models.eos.fluid import LIQUID, VAPOR
from tests.support.fluids import CONSTANTS, RULES, PlainFluid, random_fluid, symmetric
from tests.support.peers import R

STATES = [(300.0, 1e5), (323.15, 2e6), (333.15, 1e7), (353.15, 2.5e7), (450.0, 6e6)]


def debien(rule, count):
    names = ["CO2", "ethanol", "lactic acid"][:count]
    k, covolume = symmetric(0.09, 0.03, -0.05), symmetric(-0.006, 0.02, 0.01)
    energies = np.array([[0, 4600, 2000], [-370, 0, -800], [900, 500, 0.0]])
    return PlainFluid(names, rule, *(one[:count, :count] for one in (k, covolume, energies)))


def compositions(count):
    return np.random.default_rng(count).dirichlet([2, 1, 0.5, 1][:count], 8)


@pytest.mark.parametrize("count", [2, 3])
def test_van_der_waals_against_thermopack(count):
    fluid, x = debien("vdw2", count), compositions(count)
    peer, constants = cubic(",".join(["CO2", "ETOH", "NC10"][:count]), "PR"), {}
    for i, name in enumerate(fluid.names):
        Tc, _, Pc = peer.get_critical_parameters(i + 1)
        constants[name] = {"critical_temperature": Tc, "critical_pressure": Pc}
        constants[name]["acentric_factor"] = peer.acentric_factor(i + 1)
    for i, j in itertools.permutations(range(count), 2):
        peer.set_kij(i + 1, j + 1, fluid.k[i, j])
        peer.set_lij(i + 1, j + 1, fluid.l[i, j])
    system = fluid.system(**constants)
    for T, P in STATES:
        for one in x:
            roots = peer.LIQPH, peer.VAPPH
            root = min(
                roots, key=lambda root, state=(T, P, one): state[2] @ peer.thermo(*state, root)[0]
            )
            assert_allclose(
                jt.ln_phi(system, one, T, P), peer.thermo(T, P, one, root)[0], atol=1e-9, rtol=0
            )
            assert (
                approx(peer.zfac(T, P, one, root)[0], rel=1e-9)
                == jt.residual_properties(system, one, T, P).Z
            )


@pytest.mark.parametrize("count", [2, 3])
def test_wong_sandler_1992_against_phasepy(count):
    phasepy = pytest.importorskip("phasepy")
    fluid, x = debien("wong-sandler-1992", count), compositions(count)
    pures = [
        phasepy.component(Tc=Tc, Pc=Pc / 1e5, w=w) for Tc, Pc, w in map(CONSTANTS.get, fluid.names)
    ]
    mixture = phasepy.mixture(*pures[:2])
    for pure in pures[2:]:
        mixture.add_component(pure)
    mixture.NRTL(0.3 * (1 - np.eye(count)), fluid.energies / R)
    mixture.kij_ws(fluid.k)
    peer, system = phasepy.preos(mixture, "ws_nrtl"), fluid.system()
    for T, P in STATES:
        both = np.array([[peer.logfugef(one, T, P / 1e5, root)[0] for root in "LV"] for one in x])
        stable = both[np.arange(len(x)), np.einsum("sri,si->sr", both, x).argmin(axis=1)]
        assert_allclose(jt.ln_phi(system, x, T, P), stable, rtol=0, atol=1e-6)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("count", [2, 4])
def test_against_the_plain_equations(rule, count):
    fluid = debien(rule, 2) if count == 2 else random_fluid(rule, 4, seed=1)
    system, x = fluid.system(), np.vstack([compositions(count), np.eye(count)])
    for T, P in STATES:
        assert_allclose(jt.ln_phi(system, x, T, P), fluid.ln_phi(x, T, P), rtol=1e-10, atol=1e-9)


@pytest.mark.filterwarnings("ignore:Taken as zero")
def test_wong_sandler_takes_any_activity_model():
    """Whatever the model, a / bRT exceeds that of an ideal solution by gE / CRT."""
    eos = {"model": "peng-robinson", "mixing": "wong-sandler-1995", "missing_pairs": "zero"}
    real, ideal = (jt.system(["ethanol", "water"], model, eos=eos) for model in ("unifac", "ideal"))
    x, T = [0.3, 0.7], 330.0
    q = []
    for system in (real, ideal):
        # Two states give the two unknowns of P = RT / (v - b) - a / (v**2 + 2 b v - b**2).
        P = np.array([1e7, 3e8])
        v = np.asarray(jt.residual_properties(system, x, T, P).Z) * R * T / P

        def a(b, v=v, P=P):
            return (R * T / (v - b) - P) * (v**2 + 2 * b * v - b**2)

        b = brentq(lambda b: a(b)[1] - a(b)[0], 0.7 * v[1], 0.999 * v[1], xtol=1e-20)
        q.append(a(b)[0] / (b * R * T))
    C = np.log(np.sqrt(2) - 1) / np.sqrt(2)
    assert q[0] - q[1] == approx(float(jt.excess_gibbs(real, x, T)) / (C * R * T), rel=1e-7)


def test_slopes_count_from_25_degrees():
    system = debien("vdw2", 2).system().with_parameters({"eos.k_slope": 1e-3, "eos.l_slope": -2e-4})
    at_348 = PlainFluid(["CO2", "ethanol"], "vdw2", symmetric(0.14), symmetric(-0.016))
    x = compositions(2)
    assert_allclose(jt.ln_phi(system, x, 348.15, 1e7), at_348.ln_phi(x, 348.15, 1e7), atol=1e-10)


def pure(Tc=304.21, Pc=7.39e6, omega=0.224):
    constants = {"critical_temperature": Tc, "critical_pressure": Pc, "acentric_factor": omega}
    return jt.system([{"name": "CO2", "molar_mass": 0.044, **constants}], eos="peng-robinson")


@pytest.mark.parametrize(("T", "P"), [(280.0, 1e6), (280.0, 1e7), (320.0, 1e7)])
def test_residual_properties_against_thermo(T, P):
    peer = PR(Tc=304.21, Pc=7.39e6, omega=0.224, T=T, P=P)
    side = peer.more_stable_phase
    found = jt.residual_properties(pure(), [1], T, P)
    expected = [
        getattr(peer, f"{name}_{side}") for name in ("G_dep", "H_dep", "S_dep", "Cp_dep", "Z")
    ]
    values = [found.gibbs, found.enthalpy, found.entropy, found.heat_capacity, found.Z]
    assert_allclose(values, expected, rtol=1e-9)


def test_pure_saturation_against_thermo():
    peer, T = PR(Tc=304.21, Pc=7.39e6, omega=0.224, T=300, P=1e5), [140.0, 220.0, 280.0, 304.2]
    found = [
        jt.pure_property(pure(), name, T)[:, 0]
        for name in ("vapor_pressure", "density", "vapor_density")
    ]
    assert_allclose(found[0], [peer.Psat(one, polish=True) for one in T], rtol=1e-9)
    assert_allclose(0.044 / found[1], [peer.V_l_sat(one) for one in T], rtol=1e-6)
    assert_allclose(0.044 / found[2], [peer.V_g_sat(one) for one in T], rtol=1e-6)
    with pytest.warns(jt.ModelWarning, match="above its critical temperature"):
        assert np.isnan(jt.pure_property(pure(), "vapor_pressure", 305.0))


def test_the_other_real_roots_lie_below_the_covolume():
    assert 0.044 / jt.density(pure(), [1], 400.0, 3311e5) == approx(3.36314e-5, abs=5e-11)


def test_a_liquid_at_a_micropascal_keeps_its_precision():
    fluid = PlainFluid(["lactic acid"], "vdw2", [[0.0]])
    (a,), (b,) = fluid.a_and_b(np.ones((1, 1)), 300.0)
    with mpmath.workdps(50):
        v = mpmath.findroot(
            lambda v: R * 300 / (v - b) - a / (v * v + 2 * b * v - b * b) - 1e-6,
            (1.01 * b, 1.2 * b),
            solver="anderson",
        )
    found = jt.residual_properties(fluid.system(), [1], 300.0, 1e-6, phase="liquid")
    assert_allclose(found.Z * R * 300 / 1e-6, float(v), rtol=1e-14)


def test_a_phase_that_does_not_exist_is_refused():
    with pytest.warns(jt.ModelWarning, match="no physical solution"):
        assert np.isnan(jt.density(pure(), [1], 250.0, 2e7, phase="vapor"))
    assert (
        jt.density(pure(), [1], 280.0, 4.5e6, phase="vapor")
        < 200
        < jt.density(pure(), [1], 280.0, 4.5e6)
    )


def pressure(q, eta):
    return eta / (1 - eta) - q * eta**2 / (1 + 2 * eta - eta**2)


@pytest.mark.parametrize("branch", [LIQUID, VAPOR])
def test_roots_over_forty_decades(branch):
    rng = np.random.default_rng(0)
    q, B = 10 ** rng.uniform(-1, 2.3, 300), 10 ** rng.uniform(-37, 3, 300)
    B[:150] = 10 ** rng.uniform(-3, 0, 150)
    expected = []
    with mpmath.workdps(80):
        for q_i, B_i in zip(map(mpmath.mpf, q), map(mpmath.mpf, B), strict=True):
            terms = [B_i, B_i - 1, q_i - 3 * B_i - 2, B_i + 1 - q_i]
            roots = mpmath.polyroots(terms, maxsteps=500, extraprec=300, asc=True)
            physical = [float(r.real) for r in roots if abs(r.imag) < 1e-60 and 0 < r.real < 1]
            expected.append(max(physical) if branch == LIQUID else min(physical))
    assert_allclose(jax.jit(reduced.packing)(q, B, np.full(300, branch)), expected, rtol=1e-12)


def test_gradients_next_to_a_double_or_triple_root():
    def ln_phi(q, B):
        return reduced.residual_gibbs(q, B, np.full(q.shape, VAPOR))

    spinodal = brentq(lambda eta: pressure(8.0, eta + 1e-30j).imag, 0.01, 0.25, xtol=1e-16)
    nearness = np.array([1e-3, 1e-6, 1e-9, 1e-12, 1e-15, 0, -1e-15])
    for q, eta in ((8.0, spinodal), (reduced.CRITICAL_ATTRACTION, reduced.CRITICAL_PACKING)):
        q, B = np.full(7, q), pressure(q, eta) * (1 - nearness)
        slopes = jax.jit(jax.grad(lambda q, B: reduced.packing(q, B, 0 * q + 1).sum(), (0, 1)))(
            q, B
        )
        assert np.isfinite(slopes).all()
        # d ln phi / d ln P = Z - 1 holds right up to there.
        Z = B / reduced.packing(q, B, np.ones(7))
        by_B = jax.jit(jax.grad(lambda B, q=q: ln_phi(q, B).sum()))(B)
        assert_allclose((B * by_B)[:4], (Z - 1)[:4], rtol=1e-6)
        assert np.isfinite(by_B).all()
