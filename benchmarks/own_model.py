"""What it costs to write NRTL as a plain function, for `jt.gibbs_model`."""

from functools import partial

import jaxthermo as jt
from benchmarks.liquids import random_states
from benchmarks.race import Peer, race, within
from benchmarks.report import Line
from tests.support.functions import nrtl_like


def run() -> list[Line]:
    built_in = jt.load("ketoprofen-acetone-water")
    own, lines = jt.system(built_in.components, nrtl_like(built_in)), []
    for name, work, states, judge in (
        ("ln gamma", jt.ln_gamma, 1_000_000, within(1e-10)),
        ("flash", lambda *state: jt.flash(*state).x, 100_000, within(1e-8)),
    ):
        x, T = random_states(states)
        peer = Peer("the built-in NRTL", partial(work, built_in, x, T), states, judge, 1 / 4)
        ours = partial(work, own, x, T)
        lines += race(
            f"NRTL as a plain function, ternary {name}", ours, states, [peer].copy, rounds=20
        )
    return lines
