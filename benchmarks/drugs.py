"""Accuracy, not speed: the learnt model on solutes that were left out of its training.

It trains six times.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import Line
from jaxthermo.learning.descriptors import structure
from jaxthermo.training.folder import Data, read_folder
from jaxthermo.training.means import is_drug_like
from jaxthermo.training.melting import fit_melting
from jaxthermo.training.train import train
from tests.support import drugs

FOLDS, SEED = 5, 0
COVERAGE, LEAST_RANK = (0.92, 0.98), 0.72
# The words for each trial, its floor and its goal.
TRIALS = {
    "0": ("From the structure alone", 0.78, 0.60),
    "0, melting point": ("From the structure and melting point", None, None),
    "1": ("With 1 measurement", 0.56, 0.45),
    "5": ("With 5", 0.43, 0.30),
    "5, water": ("With 5, in water when it is not among them", 1.0, 0.6),
    "5, melting point": ("With 5 and the melting point", None, None),
    "5, no structure": ("With 5 and no structure", None, None),
    "5 chosen": ("With 5 that it chose", None, 0.28),
    "5, same rest": ("With 5 at random, on a fixed 3 others", None, None),
    "5 chosen, same rest": ("With 5 that it chose, on the same 3", None, None),
    "blends, ends": ("Blends, both pure ends measured", 0.30, 0.20),
    "blends, no ends": ("Blends, from the structure alone", None, None),
    "fall, ends": ("A blend over its better end, both ends measured", None, None),
    "fall, no ends": ("A blend over its better end, from the structure alone", None, None),
    "slope": ("log10 x(318 K) / x(298 K)", None, None),
    "Leeds": ("Leeds, in log10 mol/L", 0.95, 0.80),
    "CombiSolu": ("CombiSolu, in log10 mol/L", 0.83, 0.70),
}


def run() -> list[Line]:
    beside = Path(__file__).parents[2] / "shared" / "solubility"
    folder = Path(os.environ.get("JAXTHERMO_SOLUBILITIES", beside))
    if not folder.is_dir():
        return [Line("The learnt model", "skipped", detail="set JAXTHERMO_SOLUBILITIES")]
    data = read_folder(folder)
    return lines(pd.concat([by_folds(data), outside(data, folder / "outside_tests.csv")]))


def by_folds(data: Data) -> pd.DataFrame:
    random, found = np.random.default_rng(SEED), []
    melting = fit_melting(data, random)  # it sees none of the solutes, so serves every fold
    judged = set(drugs.judged_solutes(data))
    blended = {key for key in data.blends.solute if is_drug_like(data.structures[key])}
    solutes = random.permutation(sorted({*data.pure.solute, *data.blends.solute}))
    for fold in range(FOLDS):
        unseen = set(solutes[fold::FOLDS])
        training = data.without(unseen)
        model = train(training, SEED, melting=melting)
        found += drugs.pure_trials(data, training, model, judged & unseen, random)
        found += drugs.slope_trials(data, training, model, judged & unseen)
        found += drugs.blend_trials(data, model, blended & unseen)
    return pd.concat(found)


def outside(data: Data, path: Path) -> pd.DataFrame:
    rows = drugs.outside_rows(path)
    training = data.without({structure(smiles).key for smiles in rows.solute_smiles})
    return pd.concat(drugs.outside_trials(rows, training, train(training, SEED)))


def lines(rows: pd.DataFrame) -> list[Line]:
    trials = dict(iter(rows.groupby("trial")))
    five = trials["5"]
    trials["5, water"] = five[five.is_water.astype(bool)]
    floors = {
        "5 chosen": _rmse(five.error),
        "5 chosen, same rest": _rmse(trials["5, same rest"].error),
    }
    found = []
    for name, (work, floor, goal) in TRIALS.items():
        own, floor = trials[name], floor or floors.get(name)
        detail = f"baseline {_rmse(own.baseline):.3f}; "
        detail += f"{own.solute.nunique()} solutes, {len(own):,} points"
        if own.is_within.notna().any():
            detail += f"; {own.is_within.mean():.1%} within the limits"
        error, aim = _rmse(own.error), f"{goal or ''}"
        found.append(
            Line(
                work,
                f"{error:.3f}",
                f"{floor:.2f}" if floor else "",
                error <= (floor or np.inf),
                detail,
                goal=aim,
            )
        )
    for name in ("0", "1", "5", "blends, ends"):
        share, (low, high) = trials[name].is_within.mean(), COVERAGE
        work = f"Within the 95 % limits: {TRIALS[name][0].lower()}"
        found.append(Line(work, f"{share:.1%}", f"{low:.0%} to {high:.0%}", low <= share <= high))
    rank, baseline = (drugs.rank_correlation(five, one) for one in ("error", "baseline"))
    found.append(
        Line(
            "Rank correlation with 5",
            f"{rank:.3f}",
            f"{LEAST_RANK}",
            rank >= LEAST_RANK,
            f"baseline {baseline:.3f}",
        )
    )
    draws = five.groupby(["solute", "draw"]).set_aside.first()
    found.append(Line("Real measurements set aside, of 5", f"{draws.mean():.1%}"))
    for name, words in (
        ("water, ends", "both ends measured"),
        ("water, no ends", "structure alone"),
    ):
        own = trials[name]
        ours, line = (
            np.mean((own.truth + own[one] > 0) == (own.truth > 0)) for one in ("error", "baseline")
        )
        detail = f"{len(own)} series, of which {np.mean(own.truth > 0):.0%} rise; "
        detail += f"a line between the ends {line:.0%}"
        found.append(
            Line(f"Direction of the first 20 % of water, {words}", f"{ours:.0%}", detail=detail)
        )
    return found


def _rmse(errors: pd.Series) -> float:
    return float(np.sqrt(np.mean(errors.to_numpy() ** 2)))
