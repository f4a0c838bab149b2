"""How well five measured solubilities predict the rest, on the public drug data."""

import numpy as np
import pandas as pd
from chemicals.identifiers import search_chemical
from rdkit import Chem
from scipy.stats import spearmanr

from jaxthermo.catalog.compounds import identify
from jaxthermo.measurements.named_solvents import Solubility
from jaxthermo.screening import calibration, compounds
from jaxthermo.screening.library import library_of
from jaxthermo.screening.limits import Limits
from jaxthermo.screening.solutions import Bench

DRUGS = ("paracetamol", "ketoprofen", "ibuprofen", "dapsone")
WATER, ETHYL_ACETATE = "7732-18-5", "141-78-6"
_ASSUMED_ENTROPY = 56.5  # J/mol/K, Walden's rule; the data give dapsone no enthalpy of fusion


def drug_data(folder, drug):
    """The solute, a point near 300 K for each pure solvent, and all points in aqueous blends."""
    pure, mixed = _pure(folder, drug), _mixed(folder, drug)
    if drug == "dapsone":
        melting_point = mixed.melting_point.iloc[0]
        enthalpy = _ASSUMED_ENTROPY * melting_point
        pure = mixed[mixed.w == 1]
        pure = pd.concat(
            [
                pure,
                mixed[(mixed.w == 0) & (mixed.solvent != ETHYL_ACETATE)].assign(
                    solvent=WATER, w=1.0
                ),
            ]
        )
    else:
        fusion = pd.read_csv(folder / "fusion_properties.csv").query("compound == @drug").iloc[0]
        melting_point, enthalpy = fusion.Tm_K, fusion.Hfus_J_mol
    apart = (pure["T"] - 300).abs().round()
    nearest = pure[
        apart.to_numpy() == apart.groupby(pure.solvent.to_numpy()).transform("min").to_numpy()
    ]
    pure = nearest.groupby("solvent", as_index=False)[["w", "T", "x"]].median()
    # The series "ethyl acetate + water" begins at the solubility in ethanol, so is misnamed.
    mixed = mixed[(mixed.w > 0) & (mixed.w < 1) & (mixed.solvent != ETHYL_ACETATE)]
    solute = {"name": drug, "melting_point": melting_point, "fusion_enthalpy": enthalpy}
    return solute, pure, mixed[pure.columns]


def _pure(folder, drug):
    rows = pd.read_csv(folder / "drug_solubility_pure_combisolu.csv")
    rows = rows[rows.solute_name.str.lower().replace("acetaminophen", "paracetamol") == drug]
    keys = [Chem.MolToInchiKey(Chem.MolFromSmiles(smiles)) for smiles in rows.solvent_smiles]
    found = [search_chemical(f"InChIKey={key}") for key in keys]
    value = rows["solubility reported in paper"]
    ratio = value / identify(drug).molar_mass * np.array([one.MW for one in found]) / 1e6
    x = value.where(rows["units reported in paper"] == "mole fraction", ratio / (1 + ratio))
    return pd.DataFrame(
        {"solvent": [one.CASs for one in found], "w": 1.0, "T": rows.temperature, "x": x}
    )


def _mixed(folder, drug):
    rows = pd.read_csv(folder / "drug_solubility_mixed_solvents.csv")
    rows = rows[rows.Drug.str.lower().replace("acetaminophen", "paracetamol") == drug]
    rows = rows[rows.Solvent_1 != "4-Formylmorpholine"]  # UNIFAC has no groups for it
    found = [identify(name) for name in rows.Solvent_1]
    mass = rows.Solvent_1_mol_fraction * np.array([one.molar_mass for one in found])
    water = (1 - rows.Solvent_1_mol_fraction) * identify("water").molar_mass
    return pd.DataFrame(
        {
            "solvent": [one.cas for one in found],
            "w": rows.Solvent_1_weight_fraction.fillna(mass / (mass + water)),
            "T": rows["Temperature (K)"],
            "x": rows["Solubility (mol/mol)"],
            "melting_point": rows.iloc[:, -1],
        }
    )


def trials(folder, drug, choices):
    """A row for each random choice of five pure solvents, each test set and each method."""
    entry, pure, mixed = drug_data(folder, drug)
    points = pd.concat([pure, mixed], ignore_index=True)
    solute = compounds.solute_of(entry)
    components = [solute]
    water = compounds.placed("water", components)
    positions = np.array([compounds.placed(cas, components) for cas in points.solvent])
    groups = compounds.solute_groups(solute, calibration.MODEL, is_measured=True)
    solutes = [*filter(None, [groups]), *compounds.sketches(solute)]
    library = library_of(components, solutes[0], calibration.MODEL)

    T, at_T = np.unique(points["T"], return_inverse=True)
    w, at_w = np.unique(points.w, return_inverse=True)
    solvents, at_solvent = np.unique(positions, return_inverse=True)
    pairs, limits = np.stack([solvents, 0 * solvents + water], axis=1), Limits(library, T)
    measured, where = np.log10(points.x.to_numpy()), (at_solvent, at_w, at_T)
    ideal = -entry["fusion_enthalpy"] / 8.314462618 * (1 / points["T"] - 1 / entry["melting_point"])

    rng, rows = np.random.default_rng(0), []
    for _ in range(choices if len(pure) > 5 else 1):
        five = rng.choice(len(pure), 5, replace=False)
        given = [Solubility("", ("",), (1.0,), True, pure["T"][i], pure.x[i], "x") for i in five]
        library, corrected = calibration.calibrate(
            library, solutes, given, positions[five, None].tolist()
        )
        bench = Bench(library, corrected, limits, T, pairs)
        found = bench.saturate(np.stack([w, 1 - w], axis=1))
        x, deviation = found.x[where], corrected.deviation(bench.members, found.effects)[where]
        is_inside = np.abs(np.log(x / (1 - x) * (1 / points.x - 1))) < 1.96 * deviation
        methods = {
            "five measurements": np.log10(x),
            "mean of the five": np.full(len(x), measured[five].mean()),
            "ideal solubility": ideal.to_numpy() / np.log(10),
        }
        unseen = {"solvents": np.setdiff1d(pure.index, five), "blends": points.index[len(pure) :]}
        for name, held in unseen.items():
            for method, predicted in methods.items() if len(held) else ():
                is_ranked = method == "five measurements"
                rows.append(
                    {
                        "unseen": name,
                        "points": len(held),
                        "method": method,
                        "rmse": np.sqrt(np.mean((predicted - measured)[held] ** 2)),
                        "rank": _correlation(
                            predicted[held], measured[held], is_ranked or name == "blends"
                        ),
                        "coverage": is_inside[held].mean() if is_ranked else np.nan,
                    }
                )
    return pd.DataFrame(rows)


def _correlation(predicted, measured, is_meaningful):
    return (
        spearmanr(predicted, measured).statistic if is_meaningful and np.ptp(predicted) else np.nan
    )
