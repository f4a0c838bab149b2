"""PC-SAFT's energy and its derivatives against feos, and its densities against scans."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from jaxthermo.models.eos.saft.model import PcSaft
from jaxthermo.systems.system import mixture_of
from tests.support import saft
from tests.support.roots import critical_temperatures, judge_roots
from tests.support.saft import FeosFluid, bundled, record

# SYNTHETIC, to have what the bundled compounds lack: quadrupoles, and unequal numbers of sites.
KETONE = record("ketone", m=2.7, sigma=3.3, epsilon_k=230.0, dipole=2.9, acceptors=1)
ACID = record(
    "acid", m=1.4, sigma=3.3, epsilon_k=234.0, dipole=1.0, quadrupole=2.9,
    donors=1, acceptors=2, epsilon_k_ab=1200.0, kappa_ab=0.01,
)  # fmt: skip
PAIRS = {
    (0, 1): {"k": 0.03, "k_slope": 2e-4, "cross_epsilon_k_ab": 1500.0, "cross_kappa_ab": 0.04},
    (0, 2): {"k": -0.02, "k_ab": 0.07},
    (1, 2): {"k": 0.01},
}
EVERY_TERM = FeosFluid([bundled("ethanol"), KETONE, ACID], PAIRS)


def compare(fluid, system, seed=0):
    x, T, P = saft.random_states(len(fluid.names), seed, states=6)
    ln_phi, *_ = zip(*map(fluid.properties, x + 1e-13, T, P), strict=True)
    assert_allclose(jt.ln_phi(system, x, T, P), ln_phi, atol=1e-8, rtol=0)


def test_a_propellant_with_ethanol_is_as_in_feos():
    """With one kind of each site, whose shares have a closed form."""
    fluid = FeosFluid([bundled("HFA134a"), bundled("ethanol")], {(0, 1): {"k": -0.0168851}})
    compare(fluid, jt.load("hfa134a-ethanol-pc-saft"))


@pytest.mark.slow
def test_every_term_together_is_as_in_feos():
    compare(EVERY_TERM, saft.widened(EVERY_TERM.system()))
    level = FeosFluid(EVERY_TERM.records, PAIRS | {(0, 1): PAIRS[0, 1] | {"k_slope": 0.0}})
    for seed in range(5):  # feos's enthalpy knows of no slope of k
        assert (
            saft.misses(level, saft.widened(level.system()), *saft.random_states(3, seed)).max()
            < 1e-8
        )


@pytest.mark.slow
@pytest.mark.usefixtures("saft_tables")
def test_random_compounds_of_the_tables_are_as_in_feos():
    for seed in range(36):
        fluid = saft.random_fluid(3, seed)
        compare(fluid, saft.widened(fluid.system()), seed)


@pytest.mark.slow
def test_the_gradient_by_every_parameter_is_that_of_finite_differences():
    system, x = EVERY_TERM.system(), np.array([[0.5, 0.3, 0.2], [0.6, 0.4, 0.0], [0.2, 0.2, 0.6]])

    def total(system):
        return (jt.ln_phi(system, x, 320.0, np.array([2e6, 2e6, 1e3])) * (x + 0.5)).sum()

    slopes = jax.grad(total)(system).parameters
    assert {name.split(".")[1] for name in slopes if name.startswith("eos.")} == {
        one.field for one in PcSaft.parameters
    }
    for name, value in system.parameters.items():
        if name.startswith("eos."):
            step = 1e-5 * (abs(value) or 1e-2)
            above, below = (total(system.with_parameters({name: value + s})) for s in (step, -step))
            assert_allclose(slopes[name], (above - below) / (2 * step), rtol=1e-5, err_msg=name)
            assert slopes[name] != 0, name


@pytest.mark.slow
def test_the_stable_density_is_found_from_a_dilute_gas_to_a_melt():
    polymers = [saft.random_polymer_fluid(2, seed).records[0] for seed in range(4)]
    names = ("HFA152a", "ethanol", "water", "glycerol", "CO2", "propane")
    records = [*map(bundled, names), ACID, *polymers] * 100
    rng, energies = np.random.default_rng(0), np.array([one["epsilon_k"] for one in records])
    T = energies * 0.36 * 10 ** rng.uniform(size=len(records)) ** 2
    counts = judge_roots(records, T, 10 ** rng.uniform(-3, 9.5, len(records)))
    assert counts["wrong"] == counts["failed"] == 0
    assert counts["overpacked"] > 10


def test_a_spurious_dense_root_is_not_returned():
    """So cold, P falls again beyond the liquid, and then rises to a denser root."""
    own = bundled("ethanol")
    (sites,) = own["association_sites"]
    # SYNTHETIC: ethanol at 97 K, which would be taken for Celsius, with all energies doubled.
    sites = sites | {"epsilon_k_ab": 2 * sites["epsilon_k_ab"]}
    own = own | {"epsilon_k": 2 * own["epsilon_k"], "association_sites": [sites]}
    fluid, T, pure = FeosFluid([bundled("HFA134a"), own]), 194.0, [0.0, 1.0]
    system = fluid.system()
    diameter = own["sigma"] * (1 - 0.12 * np.exp(-3 * own["epsilon_k"] / T))
    filled = 6 / (np.pi * own["m"] * diameter**3 * 6.02214076e-7)
    states = [fluid.at_density(pure, T, one * filled) for one in np.linspace(0.45, 0.8, 36)]
    P = np.array([one.pressure() / saft.si.PASCAL for one in states])
    top = P[np.argmax(np.diff(P) < 0)]
    assert 1e5 < top < P[-1] / 1.2

    ln_phi, density, _ = fluid.properties(pure, T, 1e5, "liquid")
    assert density < 0.6 * filled
    assert jt.ln_phi(system, pure, T, 1e5)[1] == pytest.approx(ln_phi[1], abs=1e-8)
    with pytest.warns(jt.ModelWarning, match="beyond close packing"):
        assert np.isnan(jt.ln_phi(system, pure, T, 1.2 * top)).all()


def test_a_light_gas_has_its_critical_point_beside_a_compound_that_bonds():
    """It names the phases, and every search for a boundary starts from it."""
    gases = [record(f"made up {one}", m=1.0, sigma=3.0, epsilon_k=one) for one in (4.0, 95.0)]
    records = [*gases, bundled("ethanol")]
    model = jax.tree.map(lambda one: one[..., None], mixture_of(FeosFluid(records).system()).eos)
    expected = [saft.critical_temperature(one) for one in records]
    assert_allclose(critical_temperatures(model)[:, 0], expected, rtol=1e-6)


def test_a_state_beyond_close_packing_says_so():
    with pytest.warns(jt.ModelWarning, match="1 of 2 states.*beyond close packing"):
        found = jt.ln_phi(jt.load("hfa134a-ethanol-pc-saft"), [0.5, 0.5], 300.0, [1e5, 5e10])
    assert np.isnan(found).all(axis=1).tolist() == [False, True]


def test_systems_with_other_terms_can_be_stacked():
    names = ("hfa134a", "hfo1234ze")  # only the first has a dipole
    systems = [jt.load(f"{name}-ethanol-pc-saft") for name in names]
    assert jt.stack(systems).parameters["eos.k.component 1.ethanol"].tolist() == [
        -0.0168851,
        0.0062491,
    ]
