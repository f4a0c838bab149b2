"""The flash against a brute-force convex hull, and phase boundaries against the flash. Untimed."""

from collections import Counter
from collections.abc import Iterable, Iterator

from benchmarks.report import Line
from tests.support.boundaries import judge_boundaries
from tests.support.fluids import RULES, random_fluid
from tests.support.hull import (
    Landscape,
    hard_feeds,
    judge,
    random_fluid_landscape,
    random_landscape,
)

FEEDS = 500
CAMPAIGNS = {
    "NRTL": ("nrtl", 90, False),
    "UNIQUAC": ("uniquac", 70, False),
    "UNIFAC": ("unifac", 50, False),
    "NRTL with solids and vapour": ("nrtl", 40, True),
    "Peng-Robinson, vdW2": ("vdw2", 60, False),
    "Peng-Robinson, Wong-Sandler": ("wong-sandler-1995", 40, False),
}
BOUNDARIES = [("vdw2", 2, 40), ("vdw2", 3, 15), ("wong-sandler-1995", 3, 15)]


def run() -> list[Line]:
    return [
        *(campaign(title, landscapes(*arguments)) for title, arguments in CAMPAIGNS.items()),
        *(boundaries(*arguments) for arguments in BOUNDARIES),
    ]


def boundaries(rule: str, components: int, systems: int) -> Line:
    fluids = (random_fluid(rule, components, seed) for seed in range(systems))
    counts = sum((judge_boundaries(one, seed, 200) for seed, one in enumerate(fluids)), Counter())
    return boundaries_line(f"{rule}, {components} components", counts, systems)


def boundaries_line(title: str, counts: Counter[str], systems: int) -> Line:
    return Line(
        f"Boundaries, {title}",
        f"{counts['wrong']} wrong, {counts['failed']} failed",
        "0 wrong",
        counts["wrong"] == 0,
        f"{counts['searches']:,} searches in {systems} systems; {counts['cloud points']:,} cloud "
        f"points and {counts['three-phase points']:,} three-phase points",
    )


def landscapes(model: str, systems: int, other_phases: bool) -> Iterator[Landscape]:
    for seed in range(systems):
        if model in RULES:
            yield random_fluid_landscape(model, seed)
        else:
            yield random_landscape(model, seed, other_phases)


def campaign(title: str, landscapes: Iterable[Landscape], floor: float = 0.9999) -> Line:
    counts: Counter[str] = Counter()
    balance = activity = 0.0
    for seed, landscape in enumerate(landscapes):
        counts["systems"] += 1
        feeds = hard_feeds(landscape, FEEDS, seed, with_plait_point=landscape.P is None)
        outcomes, errors, _ = judge(landscape, feeds)
        counts += outcomes
        balance, activity = (
            max(balance, errors["mass balance"]),
            max(activity, errors["ln activity"]),
        )
    share_ok = 1 - counts["failed"] / counts["feeds"]
    return Line(
        f"Convex hull, {title}",
        f"{counts['wrong']} wrong, {share_ok:.3%} ok",
        f"0 wrong, {100 * floor:g}% ok",
        counts["wrong"] == 0 and share_ok >= floor,
        f"{counts['systems']} systems; {counts['2 phases']:,} feeds with two phases and "
        f"{counts['3 phases']:,} with three; balance {balance:.0e}, ln activity {activity:.0e}",
    )
