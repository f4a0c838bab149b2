"""Flashes of 4 to 10 components, against random searches and against the first release. Untimed.

It needs a clone, from whose history that release is taken.
"""

import pickle
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import jaxthermo as jt
from benchmarks.report import Line
from tests.support.many import activities, hard_feeds, judge, lowest_point, random_mixture

RELEASE = "836a06f"
FIRST_SEED = 40_000  # no seed from here on was used in making the solver
SYSTEMS, FEEDS = 20, 500
CAMPAIGNS = {
    "NRTL": ("nrtl", (4, 7)),
    "UNIQUAC": ("uniquac", (5, 9)),
    "UNIFAC": ("unifac", (6, 8, 10)),
    "NRTL with solids and vapour": ("nrtl with solids", (5,)),
    "Peng-Robinson, vdW2": ("vdw2", (4, 6, 10)),
    "Peng-Robinson, Wong-Sandler": ("wong-sandler-1995", (5,)),
}
HIGHER = 1e-10  # in G / RT

_AS_RELEASED = """
import pickle, sys, warnings
import numpy as np
import jaxthermo as jt

warnings.simplefilter("ignore")
while True:
    path, *arguments = pickle.load(sys.stdin.buffer)
    result = jt.flash(jt.load(path), *arguments)
    pickle.dump([*map(np.asarray, (result.ok, result.fraction, result.x))], sys.stdout.buffer)
    sys.stdout.flush()
"""


def run() -> list[Line]:
    warnings.simplefilter("ignore", jt.ModelWarning)
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE], cwd=Path(__file__).parents[1]
        )
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        command, pipe = [sys.executable, "-c", _AS_RELEASED], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=folder) as released:
            counts = {
                title: sum(
                    (
                        compare(random_mixture(model, size, seed), seed, released, Path(folder))
                        for size in sizes
                        for seed in range(FIRST_SEED, FIRST_SEED + SYSTEMS)
                    ),
                    Counter(),
                )
                for title, (model, sizes) in CAMPAIGNS.items()
            }
            released.kill()
    lines = [line(title, one, is_judged=False) for title, one in counts.items()]
    return [*lines, line("all", sum(counts.values(), Counter()), is_judged=True)]


def compare(mixture: Any, seed: int, released: Any, folder: Path) -> Counter[str]:
    z, path = hard_feeds(mixture, FEEDS, seed), folder / "system.toml"
    path.unlink(missing_ok=True)
    jt.save(mixture.system, path)
    pickle.dump((str(path), z, mixture.T, mixture.P, mixture.solids), released.stdin)
    released.stdin.flush()
    counts, _, _, gibbs = judge(mixture, z, seed)
    result, (was_ok, fraction, x) = mixture.flash(z), pickle.load(released.stdout)

    ln_activity, before = activities(mixture, result.phases, fraction, x)
    counts.update(
        systems=1,
        higher=int(np.sum(was_ok & (gibbs > before + HIGHER))),
        lower=int(np.sum(was_ok & (gibbs < before - HIGHER))),
        failed_before=int(np.sum(~was_ok & np.asarray(result.ok))),
    )
    # A feed has no answer if it forms four liquids. It does not, if the release's answer is stable.
    if (is_disputed := was_ok & (result.reason == "too_many_liquids")).any():
        plane = np.nan_to_num(np.fmax.reduce(ln_activity[is_disputed], axis=1), nan=-np.inf)
        heights, _ = lowest_point(mixture, plane, x[is_disputed], seed, starts=2000)
        counts.update(refuted=int(np.sum(heights > -1e-12)))
    return counts


def line(title: str, counts: Counter[str], *, is_judged: bool) -> Line:
    crowded = counts["too_many_liquids"] - counts["refuted"]
    share_ok = counts["ok"] / (counts["feeds"] - crowded)
    several = sum(counts[f"{phases} phases"] for phases in range(3, 8))
    return Line(
        f"Many components, {title}",
        f"{counts['wrong']} wrong, {counts['higher']} higher than released, {share_ok:.4%} ok",
        "0 wrong, 0 higher" + ", 99.99% ok" * is_judged,
        counts["wrong"] == counts["higher"] == 0 and (share_ok >= 0.9999 or not is_judged),
        f"{counts['systems']} systems, {counts['feeds']:,} feeds: {counts['2 phases']:,} with two "
        f"phases, {several:,} with more, and {crowded:,} left out for four liquids; the release "
        f"was higher for {counts['lower']}, and failed for {counts['failed_before']} that are ok",
    )
