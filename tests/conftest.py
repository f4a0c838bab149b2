import gc
import os
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import jax
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import jaxthermo as jt
from jaxthermo import cache
from jaxthermo.cli.app import main
from jaxthermo.numerics import executor, single
from tests.support.saft import MEASUREMENTS, TABLES

jax.config.update("jax_numpy_rank_promotion", "raise")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=8,
    suppress_health_check=[HealthCheck.too_slow],
)  # fmt: skip
settings.register_profile(
    "long", settings.get_profile("seeded"), max_examples=200, derandomize=False
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def cache_for_this_run(tmp_path_factory):
    """Most of the time goes into compiling, so the workers share it, and runs may."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    os.environ["JAXTHERMO_CACHE"] = os.environ.get("JAXTHERMO_TEST_CACHE", str(folder / "cache"))
    cache._LARGEST *= 4  # a whole run's programs, or the manual would compile the first again


@pytest.fixture(scope="module", autouse=True)
def room_for_more_programs():
    """Each program holds many memory maps, and Linux ends a process that asks for 65,530."""
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > 35_000:
        executor._compiled.cache_clear()
        single.one_state.cache_clear()
        jax.clear_caches()
        gc.collect()


@pytest.fixture(scope="session")
def public_folder():
    """Of other people's measurements, which may not be redistributed."""
    if not MEASUREMENTS.is_dir():
        pytest.skip("needs third-party measurements; set JAXTHERMO_MEASUREMENTS to their folder")
    return MEASUREMENTS


@pytest.fixture(scope="session")
def saft_tables():
    """The folder of the published PC-SAFT tables, which lies beside that of the measurements."""
    if not TABLES.is_dir():
        pytest.skip(
            "needs the published PC-SAFT tables, in a folder pcsaft beside the measurements"
        )
    return TABLES


@pytest.fixture(scope="session")
def public_data(public_folder):
    return lambda name: pd.read_csv(public_folder / name)


@pytest.fixture(scope="session")
def inhaler():
    return jt.load("hfa134a-ethanol")


@pytest.fixture(scope="session")
def sle():
    return jt.load("ketoprofen-sle")


@pytest.fixture(scope="session")
def lle():
    return jt.load("ketoprofen-lle")


@pytest.fixture
def compilations(caplog):
    """Counts the programs that XLA has compiled since the test began."""
    with jax.log_compiles():
        yield lambda: len(re.findall("Finished XLA compilation", caplog.text))


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `jaxthermo` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([part for argument in arguments for part in shlex.split(argument)])
        outcome = Outcome(ending.value.code, *capsys.readouterr())
        assert "fault in jaxthermo" not in outcome.err
        return outcome

    return run
