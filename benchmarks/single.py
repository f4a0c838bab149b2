"""One state per plain call, in a loop that is long enough to have its own program."""

from collections.abc import Callable
from typing import Any

import numpy as np
import thermo

import jaxthermo as jt
from benchmarks import fluids
from benchmarks.liquids import Q, R, U, random_states
from benchmarks.race import Peer, race, within
from benchmarks.report import Line

STATES = 600


def run() -> list[Line]:
    liquid, fluid, flasher = jt.load("ketoprofen-lle"), fluids.system(), thermo_flasher()
    model = thermo.UNIQUAC(T=300, xs=[0.2] * 3, rs=R.tolist(), qs=Q.tolist(), tau_bs=(-U).tolist())
    return [
        *compare(
            "UNIQUAC ln gamma",
            lambda x, T: jt.ln_gamma(liquid, x, T),
            lambda x, T: model.to_T_xs(T, x).gammas(),
            random_states(STATES),
            np.exp,
        ),
        *compare(
            "Peng-Robinson bubble pressure",
            lambda x, T: jt.bubble_pressure(fluid, x, T).y,
            lambda x, T: flasher.flash(T=T, VF=0, zs=x).gas.zs,
            (fluids.x * [0.5, 1] + fluids.x[:, :1] * [0, 0.5], fluids.T),  # where thermo converges
        ),
        *compare(
            "Peng-Robinson flash",
            lambda z, T, P: jt.flash(fluid, z, T, P).fraction,
            lambda z, T, P: max(flasher.flash(T=T, P=P, zs=z).betas),
            (fluids.z, fluids.T, fluids.P / 2),
            lambda fractions: np.max(fractions, axis=1),
        ),
    ]


def compare(
    work: str,
    ours: Callable[..., Any],
    theirs: Callable[..., Any],
    arrays: tuple[np.ndarray, ...],
    comparable: Callable[[Any], Any] = np.asarray,
) -> list[Line]:
    states = list(zip(*(array[:STATES].tolist() for array in arrays), strict=True))
    agree = within(1e-4, comparable)
    peer = Peer("thermo", lambda: [theirs(*one) for one in states], STATES, agree, 1 / 3, 1)
    lines = race(
        f"One state, {work}", lambda: [ours(*one) for one in states], STATES, lambda: [peer]
    )
    return [line._replace(peak="") for line in lines]


def thermo_flasher() -> thermo.FlashVL:
    constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(["CO2", "ethanol"])
    data = {"Tcs": fluids.Tc.tolist(), "Pcs": fluids.Pc.tolist(), "omegas": fluids.omega.tolist()}
    data["kijs"] = [[0.0, fluids.K], [fluids.K, 0.0]]
    gas, liquid = (phase(thermo.PRMIX, data) for phase in (thermo.CEOSGas, thermo.CEOSLiquid))
    return thermo.FlashVL(constants, correlations, gas=gas, liquid=liquid)
