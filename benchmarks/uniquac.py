"""UNIQUAC's ln gamma at a million ternary states, each with its own temperature."""

import ctypes
import platform
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import jaxthermo as jt
from benchmarks.liquids import (
    Q,
    R,
    U,
    fugacio_uniquac,
    random_states,
    yaeos_ln_gamma,
    yaeos_uniquac,
)
from benchmarks.race import FUGACIO, FUGACIO_TARGETS, Peer, mapped, race, within
from benchmarks.report import Line

STATES = 1_000_000


def run() -> list[Line]:
    system, (x, T), agree = jt.load("ketoprofen-lle"), random_states(STATES), within(1e-9)

    def peers() -> list[Peer]:
        fugacio = mapped(fugacio_uniquac().ln_gamma, x, T)
        return [
            yaeos_ln_gamma(yaeos_uniquac(), x, T, 60, 150),
            Peer("a vectorised C loop, 1 thread", c_loop(x, T), STATES, agree, 1 / 1.6, 1),
            Peer(FUGACIO, fugacio, STATES, agree, *FUGACIO_TARGETS),
        ]

    work = "UNIQUAC ln gamma, 1e6 ternary states"
    return race(work, lambda: jt.ln_gamma(system, x, T), STATES, peers, rounds=10, repeats=3)


def c_loop(x: np.ndarray, T: np.ndarray) -> Callable[[], np.ndarray]:
    """-Ofast lets the compiler call the C library's vector exp and log."""
    flags = ["-Ofast", "-march=native", "-fPIC"]
    flags += ["-mprefer-vector-width=512"] * (platform.machine() == "x86_64")
    with tempfile.TemporaryDirectory() as folder:
        source, code, library = Path(__file__).with_suffix(".c"), f"{folder}/o", f"{folder}/so"
        subprocess.run(["cc", *flags, "-c", source, "-o", code], check=True)
        # Linked without -Ofast, which would change the whole process's floating point.
        subprocess.run(["cc", "-shared", code, "-o", library, "-lm"], check=True)
        function = ctypes.CDLL(library).ln_gamma
    function.argtypes = [ctypes.c_long, *[np.ctypeslib.ndpointer(float, flags="C")] * 6]

    def work() -> np.ndarray:
        result = np.empty_like(x)
        function(len(x), x, T, R, Q, U, result)
        return result

    return work
