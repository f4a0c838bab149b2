"""Accuracy, not speed: PC-SAFT against measurements, with k at zero, as published and as fitted."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import jaxthermo as jt
from benchmarks.report import Line
from tests.support.peers import R
from tests.support.saft import MEASUREMENTS, TABLES, widened

SETS = [
    TABLES / one for one in ("esper2023.json", "rehner2023_k.csv", "rehner2023_association.csv")
]
DRUGS = {"NPX": "naproxen", "IMC": "indomethacin", "GSF": "griseofulvin", "PCM": "paracetamol"}
POLYMERS = {"PVPVAc64": "PVPVA64", "PVPK25": "PVP"}  # the grades whose molar masses are known

Errors = dict[str, list[float]]


def run() -> list[Line]:
    warnings.simplefilter("ignore", jt.ModelWarning)
    return [*blends(), *alcohols(), *polymers(), *water(), *derived()]


def blends() -> list[Line]:
    errors: Errors = {}
    rows = pd.read_csv(MEASUREMENTS / "vle_propellant_blends_TPx.csv")
    for names, own in rows.groupby(["component1", "component2"]):
        state, P = (np.c_[own.x1, 1 - own.x1], own.T_K.to_numpy()), 1e3 * own.P_kPa.to_numpy()

        def error(system: jt.System, state: Any = state, P: Any = P) -> np.ndarray:
            return 100 * (np.asarray(jt.bubble_pressure(system, *state).P) / P - 1)

        _add(errors, "Raoult's law", error(jt.system(list(names), "ideal")))
        _compare(errors, jt.system(list(names), eos="pc-saft"), error, has_k=True)
    return _lines("Propellant blends, bubble pressure", "%", errors)


def alcohols() -> list[Line]:
    errors: Errors = {}
    rows = pd.read_csv(MEASUREMENTS / "gamma_inf_r152a_alcohols.csv")
    for solvent, own in rows.groupby("solvent"):
        eos = {"model": "pc-saft", "tables": SETS, "missing_pairs": "zero"}
        try:
            system = jt.system(["HFA152a", solvent], eos=eos)
        except jt.InputError:
            print(f"No parameters for {solvent}: {len(own)} points")
            continue

        def error(system: jt.System, own: Any = own) -> np.ndarray:
            ln_phi = jt.ln_phi(system, np.eye(2)[:, None], own.T_K.to_numpy(), 1e6, phase="liquid")
            return 100 * (
                np.exp(ln_phi[1, :, 0] - ln_phi[0, :, 0]) / own.gamma_solute.to_numpy() - 1
            )

        _add(errors, "gamma = 1", 100 * (1 / own.gamma_solute - 1))
        _compare(errors, system, error, has_k=system.parameters[f"eos.k.HFA152a.{solvent}"] != 0)
    return _lines("HFA152a in alcohols, gamma at infinite dilution", "%", errors)


def polymers() -> list[Line]:
    errors: Errors = {}
    rows = pd.read_csv(MEASUREMENTS / "drug_solubility_polymers.csv")
    pairs = pd.read_csv(TABLES / "drugs_and_polymers_k.csv")
    pairs = {(one.component2, one.component1): one.k_ij for one in pairs.itertuples()}
    for (drug, polymer), own in rows.groupby(["drug", "polymer"]):
        if drug not in DRUGS or polymer not in POLYMERS:
            continue
        drug, polymer = DRUGS[drug], POLYMERS[polymer]
        k = pairs.get((drug, polymer), 0.0)
        eos = {"model": "pc-saft", "pairs": [{"i": drug, "j": polymer, "k": k}]}
        system = jt.system(
            [_second_hand(drug), _second_hand(polymer) | {"catalog": False}], eos=eos
        )
        if f"solid.melting_point.{drug}" not in system.parameters:
            print(f"No melting data for {drug}: {len(own)} points")
            continue
        Tm, heat = (
            system.parameters[f"solid.{key}.{drug}"] for key in ("melting_point", "fusion_enthalpy")
        )
        T, w = own[Tm > own.T_K][["T_K", "w_drug"]].to_numpy().T

        def error(system: jt.System, drug: str = drug, T: Any = T, w: Any = w) -> np.ndarray:
            found = jt.solubility(system, drug, [0, 1], T, 1e5)
            return np.asarray(jt.mass_fractions(system, found.x))[:, 0] - w

        _add(errors, "ideal by mass", np.exp(heat / R * (1 / Tm - 1 / T)) - w)
        _compare(errors, system, error, has_k=k != 0)
        print(
            f"{drug} + {polymer}: {len(T)} points, and {len(own) - len(T)} above the melting point"
        )
    return _lines("Drugs in polymers, mass fraction", "", errors)


def water() -> list[Line]:
    """The table gives this pair's bond no volume, which is read as that of the rule."""
    rows = pd.read_csv(MEASUREMENTS / "vle_ethanol_water_TPxy.csv")
    x, errors = np.c_[rows.x_ethanol, 1 - rows.x_ethanol], {}
    system = jt.system(["ethanol", "water"], eos="pc-saft")
    unbonded = system.with_parameters({"eos.cross_epsilon_k_ab": 0.0})
    for title, one in (("published", system), ("with no bond between the two", unbonded)):
        P = np.asarray(jt.bubble_pressure(one, x, rows.T_K.to_numpy()).P)
        _add(errors, title, 100 * (P / (1e3 * rows.P_kPa) - 1))
    return _lines("Ethanol + water, bubble pressure", "%", errors)


def derived() -> list[Line]:
    """Each system of liquids against PC-SAFT, which has a real vapour."""
    lines, ethanol = [], np.linspace(0, 1, 51)
    for name in ("hfa134a", "hfa152a", "hfa227ea", "hfo1234ze"):
        liquids, fluid = jt.load(f"{name}-ethanol"), widened(jt.load(f"{name}-ethanol-pc-saft"))
        x, T = (
            jt.mole_fractions(liquids, np.c_[1 - ethanol, ethanol]),
            np.linspace(250, 320, 8)[:, None],
        )
        apart = 100 * np.abs(
            jt.bubble_pressure(liquids, x, T).P / jt.bubble_pressure(fluid, x, T).P - 1
        )
        most = [f"{apart[:, ethanol <= share].max():.1f}" for share in (0.2, 0.5, 1)]
        detail = "at most, from 250 to 320 K, up to 20, 50 and 100 % w/w ethanol"
        lines.append(
            Line(f"{name}-ethanol, bubble pressure", f"{', '.join(most)} %", detail=detail)
        )
    return lines


def _second_hand(name: str) -> dict[str, Any]:
    row = pd.read_csv(TABLES / "drugs_and_polymers.csv", index_col="name").loc[name]
    keys = ("m", "sigma", "epsilon_k", "epsilon_k_ab", "kappa_ab", "donors", "acceptors")
    own = dict(zip(keys, map(float, row.iloc[1:8]), strict=True))
    component = {"name": name, "molar_mass": f"{row.M_g_mol} g/mol", "pc_saft": own}
    if name == "naproxen":
        melting = jt.load("naproxen-pvpva64-water").parameters.items()
        component |= {
            key.split(".")[1]: value
            for key, value in melting
            if key.startswith("solid.") and key.endswith(name)
        }
    return component


def _compare(errors: Errors, system: jt.System, error: Callable[..., Any], *, has_k: bool) -> None:
    system = widened(system)

    def at(k: float) -> np.ndarray:
        return error(system.with_parameters({"eos.k": k}))

    _add(errors, "predicted, k = 0", at(0.0))
    if has_k:
        _add(errors, "published k", error(system))
    best = minimize_scalar(lambda k: np.sum(at(k) ** 2), bounds=(-0.12, 0.05), method="bounded")
    _add(errors, "k fitted to these points", at(best.x))


def _add(errors: Errors, title: str, values: Any) -> None:
    errors.setdefault(title, []).extend(np.abs(values))


def _lines(work: str, unit: str, errors: Errors) -> list[Line]:
    return [
        Line(
            f"{work}: {title}",
            f"{np.mean(own):.3g} {unit}",
            detail=f"{len(own)} points; largest {np.max(own):.3g}",
        )
        for title, own in errors.items()
    ]
