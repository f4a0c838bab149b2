"""Accuracy, not speed: solubility in unseen solvents and blends, from five measurements."""

import os
from pathlib import Path

from benchmarks.report import Line
from tests.support.drugs import DRUGS, trials

CHOICES = 100
LIMIT = 0.65  # paracetamol's median RMSE, in log10


def run() -> list[Line]:
    beside = Path(__file__).parents[2] / "shared" / "measurements"
    folder = Path(os.environ.get("JAXTHERMO_MEASUREMENTS", beside))
    if not folder.is_dir():
        return [Line("Five measured solubilities", "skipped", detail="set JAXTHERMO_MEASUREMENTS")]
    lines = []
    for drug in DRUGS:
        for (unseen, points), rows in trials(folder, drug, CHOICES).groupby(["unseen", "points"]):
            ours = rows[rows.method == "five measurements"]
            medians = rows.groupby("method")[["rmse", "rank"]].median()
            detail = "; ".join(
                f"{method} {rmse:.2f}, rank correlation {rank:.2f}"
                for method, (rmse, rank) in medians.iterrows()
            )
            detail += "; 10th to 90th percentile {:.2f} to {:.2f}".format(
                *ours.rmse.quantile([0.1, 0.9])
            )
            detail += f"; {ours.coverage.mean():.0%} within the 95 % limits"
            has_target, median = (drug, unseen) == ("paracetamol", "solvents"), ours.rmse.median()
            work = f"RMSE in log10 x, {drug}, {points} unseen {unseen}"
            target = f"{LIMIT}" if has_target else ""
            lines.append(
                Line(work, f"{median:.2f}", target, median <= LIMIT or not has_target, detail)
            )
    return lines
