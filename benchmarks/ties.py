"""Feeds on tie lines that were bred towards critical points. Untimed."""

import itertools
import warnings
from collections import Counter

import jaxthermo as jt
from benchmarks.mixtures import FIRST_SEED
from benchmarks.report import Line
from tests.support.many import random_mixture
from tests.support.ties import judge_ties

CAMPAIGNS = {
    "UNIQUAC": ("uniquac", (3, 5)),
    "NRTL": ("nrtl", (4,)),
    "UNIFAC": ("unifac", (8,)),
    "Peng-Robinson, vdW2": ("vdw2", (3, 4, 6)),
    "Peng-Robinson, Wong-Sandler": ("wong-sandler-1995", (4,)),
}
SYSTEMS = 50


def run() -> list[Line]:
    warnings.simplefilter("ignore", jt.ModelWarning)
    return [campaign(title, *arguments) for title, arguments in CAMPAIGNS.items()]


def campaign(title: str, model: str, sizes: tuple[int, ...]) -> Line:
    systems = list(itertools.product(sizes, range(FIRST_SEED, FIRST_SEED + SYSTEMS)))
    each = (judge_ties(random_mixture(model, size, seed), seed) for size, seed in systems)
    counts = sum(each, Counter())
    return Line(
        f"Tie lines near critical points, {title}",
        f"{counts['wrong']} wrong, {counts['failed']} failed",
        "0 wrong",
        counts["wrong"] == 0,
        f"{counts['feeds']:,} feeds in {len(systems)} systems",
    )
