"""The liquid-liquid flash, stability test included: ketoprofen + acetone + water at 293.15 K."""

from functools import partial
from typing import Any

import numpy as np
from fugacio.thermo.lle import flash_lle

import jaxthermo as jt
from benchmarks.liquids import YAEOS, fugacio_uniquac, yaeos_uniquac
from benchmarks.race import FUGACIO, FUGACIO_TARGETS, Peer, Verdict, mapped, race
from benchmarks.report import Line

FEEDS, SAMPLE = 100_000, 5000
T = 293.15
AGREEMENT = 1e-3  # in mole fraction; yaeos stops early near the plait point


def run() -> list[Line]:
    system, z = jt.load("ketoprofen-lle"), np.random.default_rng(0).dirichlet([0.4, 2, 5], FEEDS)
    feeds = z[:SAMPLE]
    judge = partial(by_gibbs_energy, system, feeds)

    def judge_yaeos(ours: Any, theirs: list[dict]) -> Verdict:
        x = np.array([[one["x"], one["y"]] for one in theirs])
        is_single = np.all(x == 1, axis=(1, 2))  # how yaeos reports one liquid
        x[is_single] = feeds[is_single, None]
        return judge(ours, np.array([one["beta"] for one in theirs]), x)

    def judge_fugacio(ours: Any, theirs: Any) -> Verdict:
        return judge(ours, np.array(theirs.psi), np.stack([theirs.x_i, theirs.x_ii], axis=1))

    def peers() -> list[Peer]:
        model, fugacio = yaeos_uniquac(), mapped(partial(flash_lle, fugacio_uniquac(), T), feeds)
        return [
            Peer(
                YAEOS,
                lambda: [model.flash_t(one, T) for one in feeds],
                SAMPLE,
                judge_yaeos,
                50,
                200,
            ),
            Peer(FUGACIO, fugacio, SAMPLE, judge_fugacio, *FUGACIO_TARGETS),
        ]

    return race("Liquid-liquid flash, 1e5 feeds", lambda: jt.flash(system, z, T), FEEDS, peers)


def by_gibbs_energy(
    system: jt.System, z: np.ndarray, ours: Any, beta: np.ndarray, peer_x: np.ndarray
) -> Verdict:
    """Where the answers differ, the one of higher Gibbs energy has failed."""
    fraction, x = np.asarray(ours.fraction)[: len(z), :2], np.asarray(ours.x)[: len(z), :2]
    x = np.where(fraction[..., None] > 0, x, z[:, None])

    peer_fraction = np.stack([1 - beta, beta], axis=-1)
    imbalance = np.abs(np.einsum("sk,ski->si", peer_fraction, peer_x) - z).max(axis=1)
    is_physical = (imbalance < 1e-6) & (beta >= 0) & (beta <= 1) & (peer_x > 0).all(axis=(1, 2))
    peer_x = np.where(peer_fraction[..., None] > 0, peer_x, z[:, None])
    peer_x[~is_physical], peer_fraction[~is_physical] = z[~is_physical, None], 0.5

    def gibbs(fraction: np.ndarray, x: np.ndarray) -> np.ndarray:
        ln_activity = np.log(x) + np.asarray(jt.ln_gamma(system, x, T))
        return np.einsum("sk,ski->s", fraction, x * ln_activity)

    apart = np.minimum(*(np.abs(x - one).max(axis=(1, 2)) for one in (peer_x, peer_x[:, ::-1])))
    is_higher = gibbs(fraction, x) > gibbs(peer_fraction, peer_x) + 1e-12
    we_failed = (apart > AGREEMENT) & is_higher
    they_failed = ~is_physical | ((apart > AGREEMENT) & ~is_higher)
    return Verdict(we_failed.mean(), they_failed.mean(), f"the rest within {AGREEMENT:.0e}")
