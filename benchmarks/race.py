"""Check that a peer's answers are ours, then time both in turn."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from benchmarks.report import Line, duration, figures
from benchmarks.timing import best_seconds, peak_bytes, timed

FUGACIO, FUGACIO_TARGETS = "fugacio-thermo, `jit(vmap)`, all cores", (4, 20)
_SAME_PHASE = 1e-3  # in mole fraction; the peers stop early near a critical point


class Verdict(NamedTuple):
    """The shares of the states that each side got wrong or did not answer."""

    ours: float
    theirs: float
    detail: str


class Peer(NamedTuple):
    name: str  # with its threads
    work: Callable[[], Any]
    states: int  # the first so many of ours
    judge: Callable[[Any, Any], Verdict]  # of our answers and its
    floor: float | None  # below 1, we may be slower
    goal: float | None = None


def race(
    work: str,
    ours: Callable[[], Any],
    states: int,
    peers: Callable[[], Sequence[Peer]],
    rounds: int = 7,
    repeats: int = 1,
) -> list[Line]:
    """The `peers` are made after our first call, so that the peak of memory is ours."""
    answers, cold = timed(ours)
    peak, lines = peak_bytes(), []
    unanswered = np.mean(np.asarray(getattr(answers, "status", 0)) != 0)
    for peer in peers():
        verdict = peer.judge(answers, peer.work())
        failed = max(verdict.ours, unanswered)
        assert failed <= 1e-4, f"{work}: {failed:.3%} of our answers fail beside {peer.name}"
        assert verdict.theirs < 0.5, f"{work}: {peer.name} is not doing the same work"
        own, other = best_seconds(ours, peer.work, rounds=rounds, repeats=repeats)
        line = speed_line(work, peer.name, own / states, other / peer.states, peer.floor, peer.goal)
        lines.append(
            line._replace(
                cold=duration(cold),
                peak=f"{peak / 1e6:,.0f} MB",
                failed=f"{100 * failed:.2g} / {100 * verdict.theirs:.2g} %",
                detail=verdict.detail,
            )
        )
    return lines


def speed_line(
    work: str,
    against: str,
    ours: float,
    theirs: float,
    floor: float | None,
    goal: float | None = None,
) -> Line:
    ratio = theirs / ours
    return Line(
        work,
        f"{figures(ratio)}×" if floor is None or floor >= 1 else f"{figures(1 / ratio)}× as long",
        _target(floor),
        floor is None or bool(ratio >= floor),
        against=against,
        goal=_target(goal),
        warm=f"{duration(ours)} / {duration(theirs)}",
        numbers={"ratio": ratio, "floor": floor, "goal": goal},
    )


def _target(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:g}×" if ratio > 1 else "faster" if ratio == 1 else f"within {1 / ratio:g}×"


def within(
    tolerance: float, pick: Callable[[Any], Any] = np.asarray, *, may_fail: bool = False
) -> Callable[[Any, Any], Verdict]:
    """Answers must agree with what `pick` takes from ours. A peer that `may_fail` can give NaN."""

    def judge(ours: Any, theirs: Any) -> Verdict:
        theirs = np.asarray(theirs)
        apart = np.abs(np.asarray(pick(ours))[: len(theirs)] - theirs).reshape(len(theirs), -1)
        is_lost = may_fail & np.isnan(theirs).reshape(apart.shape).any(axis=1)
        apart = apart[~is_lost].max(axis=1)
        return Verdict(np.mean(~(apart < tolerance)), is_lost.mean(), f"within {apart.max():.0e}")

    return judge


def by_gibbs_energy(
    ln_gamma: Callable[[np.ndarray], Any],
    z: np.ndarray,
    ours: Any,
    beta: np.ndarray,
    peer_x: np.ndarray,
) -> Verdict:
    """Of two flashes that differ, the one of higher Gibbs energy has failed.

    The peer gives two phases, of which the second has the fraction `beta`.
    """
    fraction, x = np.asarray(ours.fraction)[: len(z)], np.asarray(ours.x)[: len(z)]
    peer_fraction = np.stack([1 - beta, beta], axis=-1)
    imbalance = np.abs(np.einsum("sk,ski->si", peer_fraction, peer_x) - z).max(axis=1)
    is_physical = (imbalance < 1e-6) & (beta >= 0) & (beta <= 1) & (peer_x > 0).all(axis=(1, 2))
    peer_fraction[~is_physical] = 0
    x, peer_x = (
        np.where(share[..., None] > 0, phases, np.nan)
        for share, phases in ((fraction, x), (peer_fraction, peer_x))
    )

    def gibbs(fraction: np.ndarray, x: np.ndarray) -> np.ndarray:
        x = np.where(np.isnan(x), z[:, None], x)
        return np.einsum("sk,ski->s", fraction, x * (np.log(x) + np.asarray(ln_gamma(x))))

    # How far any phase of either is from the nearest of the other's.
    gaps = np.abs(x[:, :, None] - peer_x[:, None]).max(axis=-1)
    apart = np.fmax(*(np.fmax.reduce(np.fmin.reduce(gaps, axis), 1) for axis in (1, 2)))
    differ = apart > _SAME_PHASE
    is_higher = gibbs(fraction, x) > gibbs(peer_fraction, peer_x) + 1e-12
    we_failed, they_failed = differ & is_higher, ~is_physical | (differ & ~is_higher)
    return Verdict(we_failed.mean(), they_failed.mean(), f"the rest within {_SAME_PHASE:.0e}")


def mapped(function: Callable[..., Any], *arrays: np.ndarray) -> Callable[[], Any]:
    """A JAX peer at its best: compiled, with its arrays in place."""
    compiled, placed = jax.jit(jax.vmap(function)), jax.device_put(arrays)
    return lambda: compiled(*placed)
