"""A part of `python -m benchmarks mixtures`, on other seeds."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

import jaxthermo as jt
from tests.support import hull
from tests.support.many import activities, hard_feeds, judge, lowest_point, random_mixture
from tests.support.ties import judge_ties

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("model", "count", "seeds"),
    [
        ("unifac", 8, (0, 1, 2)),
        ("nrtl with solids", 5, (5, 6, 7)),
        ("vdw2", 4, (67, 68, 69)),
        ("vdw2", 8, (20, 21)),
    ],
)
def test_no_random_search_finds_a_phase_that_the_flash_missed(model, count, seeds):
    counts = Counter()
    for seed in seeds:
        mixture = random_mixture(model, count, seed)
        counts += judge(mixture, hard_feeds(mixture, 200, seed), seed, starts=40)[0]
    assert counts["wrong"] == 0
    assert counts["ok"] + counts["too_many_liquids"] == counts["feeds"]
    assert min(counts[f"{phases} phases"] for phases in (1, 2, 3)) > 10


def test_the_random_search_finds_the_phase_that_a_split_feed_lacks():
    mixture = random_mixture("unifac", 8, 0)
    z = np.random.default_rng(0).dirichlet(np.ones(8), 100)
    is_split = (np.asarray(mixture.flash(z).fraction) > 0).sum(axis=1) > 1
    ln_activity, _ = activities(mixture, ["liquid"], np.ones((100, 1)), z[:, None])
    heights, _ = lowest_point(mixture, ln_activity[:, 0], z[:, None], seed=0)
    assert 10 < is_split.sum() < 90
    assert np.array_equal(heights < -1e-9, is_split)


@pytest.mark.parametrize("seed", [182, 327])
def test_an_absent_fourth_component_hides_no_phase(seed):
    """These have narrow minima that no usual start reaches. The convex hull is the judge."""
    landscape = hull.random_landscape("nrtl", seed)
    z = hull.hard_feeds(landscape, 500, seed, with_plait_point=False)
    components, activity = hull.random_liquids("nrtl", seed, np.random.default_rng(seed))
    ideal = [{"i": one["name"], "j": "D", "ij": 0, "ji": 0, "alpha": 0.3} for one in components]
    system = jt.system([*components, "D"], activity | {"pairs": activity["pairs"] + ideal})

    def flash(z):
        result = jt.flash(system, np.pad(z, ((0, 0), (0, 1))), landscape.T)
        parts = {name: getattr(result, name) for name in ("ok", "fraction", "phases")}
        return SimpleNamespace(x=result.x[..., :3], **parts)

    landscape.flash = flash
    counts, _, is_bad = hull.judge(landscape, z)
    assert counts["2 phases"] > 100
    assert not is_bad.any()


def test_a_shallow_minimum_beside_a_near_critical_fluid_is_found():
    mixture = random_mixture("vdw2", 4, 20017)
    counts = judge(mixture, hard_feeds(mixture, 500, 20017), 20017, starts=40)[0]
    assert counts["wrong"] == 0
    assert counts["ok"] == 500


@pytest.mark.parametrize(
    ("model", "count", "seeds"),
    [
        pytest.param("vdw2", 4, (1, 5, 32, 36, 53, 54, 72, 117), id="a narrow critical region"),
        pytest.param("wong-sandler-1995", 4, (10, 15, 74, 101), id="a dense phase beyond a ridge"),
        pytest.param("wong-sandler-1995", 3, (35, 36), id="a start on the ridge"),
        pytest.param("uniquac", 5, (115, 167, 254, 295), id="a valley entered from one side"),
        pytest.param("vdw2", 4, (30007, 30042), id="a gas and a liquid that look like one bowl"),
        pytest.param("uniquac", 5, (30097, 30125), id="a flat direction among stiff ones"),
        pytest.param("uniquac", 5, (30363,), id="a minimum that substitution leaps"),
        pytest.param("unifac", 8, (30037,), id="three minima along one valley"),
        pytest.param("uniquac", 3, (187, 188), id="a flat floor below a steep wall"),
    ],
)
def test_a_feed_on_a_tie_line_near_a_critical_point_splits(model, count, seeds):
    each = (judge_ties(random_mixture(model, count, seed), seed) for seed in seeds)
    counts = sum(each, Counter())
    assert counts["feeds"] > 2000 * len(seeds)
    assert counts["wrong"] == counts["failed"] == 0
