"""Runs that are killed, run out of room, or lose a worker."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pandas as pd
import pytest
from distributed import LocalCluster, Status, get_worker
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import jaxthermo as jt
from jaxthermo.screening import screen
from jaxthermo.sweeps import sweep
from jaxthermo.sweeps.runs import cluster
from tests.support.peers import R
from tests.support.solvents import IBUPROFEN

STEP, CHUNKS = 500, 200
GRID = {"T": "260:320:200", "x": {"ethanol": "0:1:500"}}


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sweep, "_CHUNK", STEP)
    monkeypatch.setattr(screen, "_CHUNK", 20)


@pytest.fixture(scope="module")
def undisturbed(inhaler):
    return jt.sweep(inhaler, "density", **GRID).to_frame()


@pytest.fixture
def finished(tmp_path):
    return lambda: sorted(tmp_path.glob("*.unfinished/chunk-*.parquet"))


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def calls_of(monkeypatch, job, fail_after=None):
    calls, chunk = [], job.chunk

    def counted(self, index):
        if len(calls) == fail_after:
            monkeypatch.setattr(job, "chunk", chunk)
            raise KeyboardInterrupt
        calls.append(index)
        return chunk(self, index)

    monkeypatch.setattr(job, "chunk", counted)
    return calls


@contextmanager
def interrupted(monkeypatch, job):
    calls_of(monkeypatch, job, fail_after=3)
    with pytest.warns(jt.ModelWarning, match="3 of .* kept"), pytest.raises(KeyboardInterrupt):
        yield


@pytest.mark.slow
def test_a_killed_run_resumes(inhaler, undisturbed, finished, monkeypatch):
    program = (
        f"import jaxthermo as jt, jaxthermo.sweeps.sweep as s; s._CHUNK = {STEP};"
        f"jt.sweep(jt.load('hfa134a-ethanol'), 'density', **{GRID}, output='out.csv')"
    )
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        wait_for(lambda: len(finished()) > 10 or process.poll() is not None)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    kept = finished()
    assert 10 < len(kept) < CHUNKS
    kept[4].write_bytes(kept[4].read_bytes()[:100])  # as after a power cut

    calls = calls_of(monkeypatch, sweep._Sweep)
    table = jt.sweep(inhaler, "density", **GRID, output="out.csv").to_frame()
    assert calls == [4, *range(len(kept), CHUNKS)]
    assert_frame_equal(table.iloc[:, :-1], undisturbed.iloc[:, :-1], check_exact=True)
    assert not finished()


def test_other_inputs_are_refused_by_name(inhaler, finished, monkeypatch):
    usual = {"system": inhaler, "properties": "density", "output": "out.parquet", **GRID}
    with interrupted(monkeypatch, sweep._Sweep):
        jt.sweep(**usual)
    changed = inhaler.with_parameters({"activity.energy.HFA134a.ethanol": 2409.9001})
    for name, change in {
        "system": {"system": changed},
        "states": {"T": "260:321:200"},
        "properties": {"properties": "excess_gibbs"},
        "units": {"units": "g/mL"},
        "filters and top": {"where": "density > 0"},
    }.items():
        with pytest.raises(jt.InputError, match=f"different inputs: {name}\\."):
            jt.sweep(**usual | change)
    manifest = finished()[0].with_name("run.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 2}))
    with pytest.raises(jt.InputError, match="has format 2"):
        jt.sweep(**usual)
    assert len(finished()) == 3


def own_system(factor):
    model = jt.gibbs_model(lambda A, x, T: factor * A * x[0] * x[1], 1.5)
    return jt.system(["hexane", "ethanol"], model)


def assert_is_margules(table, A):
    x, T = table["x ethanol"], table["T [K]"]
    assert len(table) == 10 * STEP
    assert_allclose(table["excess_gibbs [J/mol]"], R * T * A * x * (1 - x), atol=1e-9)


SMALL = GRID | {"T": "260:320:10"}


def test_a_run_of_a_function_resumes_unless_that_was_edited(monkeypatch):
    with interrupted(monkeypatch, sweep._Sweep):
        jt.sweep(own_system(1), "excess_gibbs", **SMALL, output="out.parquet")
    with pytest.raises(jt.InputError, match="different inputs: system"):
        jt.sweep(own_system(1.001), "excess_gibbs", **SMALL, output="out.parquet")
    calls = calls_of(monkeypatch, sweep._Sweep)
    table = jt.sweep(own_system(1), "excess_gibbs", **SMALL, output="out.parquet").to_frame()
    assert calls == [*range(3, 10)]
    assert_is_margules(table, 1.5)


@pytest.mark.slow
def test_a_function_reaches_the_workers_of_a_cluster():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **options) as local:
        found = jt.sweep(own_system(2), "excess_gibbs", **SMALL, scheduler=local.scheduler_address)
    assert_is_margules(found.to_frame(), 3.0)


@pytest.mark.slow
def test_a_screen_resumes(monkeypatch):
    usual = {"solute": IBUPROFEN, "solvents": ["ethanol", "acetone", "heptane", "water"]}
    with interrupted(monkeypatch, screen.ScreenJob):
        jt.screen(**usual, output="out.parquet")
    with pytest.raises(jt.InputError, match="different inputs: solute"):
        jt.screen(**usual | {"solute": IBUPROFEN | {"melting_point": 350}}, output="out.parquet")
    calls = calls_of(monkeypatch, screen.ScreenJob)
    resumed = jt.screen(**usual, output="out.parquet")
    assert calls == [3, 4, 5, 6]
    whole = jt.screen(**usual)
    assert_frame_equal(resumed.to_frame(), whole.to_frame(), check_exact=True)
    assert_frame_equal(resumed.ranking, whole.ranking)
    assert resumed.notes == whole.notes


@pytest.mark.parametrize("name", ["out.parquet", "out.csv"])
def test_a_write_that_fails_keeps_the_chunks(inhaler, undisturbed, finished, tmp_path, name):
    """A limit on the size of files stands in for a full disk. Python ignores its signal."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, usual[1]))
    try:
        with pytest.raises(jt.InputError, match="Cannot write.*200 of 200 chunks are kept"):
            jt.sweep(inhaler, "density", **GRID, output=name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert len(finished()) == CHUNKS and not (tmp_path / name).exists()
    assert len(jt.sweep(inhaler, "density", **GRID, output=name).to_frame()) == len(undisturbed)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_rows(inhaler, undisturbed, finished):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as local:
        victim, at_the_kill = next(iter(local.workers.values())).pid, []

        def kill():
            wait_for(lambda: len(finished()) > 10)
            os.kill(victim, signal.SIGKILL)
            at_the_kill.append(len(finished()))

        local.wait_for_workers(2)
        killer = threading.Thread(target=kill)
        killer.start()
        jt.sweep(
            inhaler, "density", **GRID, output="out.parquet", scheduler=local.scheduler_address
        )
        killer.join()
    assert at_the_kill[0] < CHUNKS
    assert_frame_equal(pd.read_parquet("out.parquet"), undisturbed, check_exact=True)


@contextmanager
def workers_in_this_process(count, memory_limit):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(
        n_workers=count, processes=False, protocol="tcp", memory_limit=memory_limit, **options
    ) as local:
        yield local


@pytest.mark.slow
def test_a_run_says_that_its_worker_is_paused_and_gives_up(inhaler, finished, monkeypatch):
    monkeypatch.setattr(cluster, "_WITHOUT_WORKERS", 1.0)
    with interrupted(monkeypatch, sweep._Sweep):
        jt.sweep(inhaler, "density", **GRID, output="out.csv")
    with workers_in_this_process(1, "50 MB") as local:
        wait_for(lambda: local.scheduler.workers and not local.scheduler.running)
        with (
            pytest.warns(jt.ModelWarning, match="paused 1 of 1 workers.*limit of 0.05 GB"),
            pytest.raises(jt.InputError, match="paused for 1 s.*--memory-limit.*3 of 200"),
        ):
            jt.sweep(
                inhaler, "density", **GRID, output="out.csv", scheduler=local.scheduler_address
            )
    assert len(finished()) == 3


@pytest.mark.slow
def test_the_chunks_of_a_paused_worker_go_to_another(inhaler, undisturbed, monkeypatch):
    chunk, paused = sweep._Sweep.chunk, []

    def pausing(self, index):
        if index == 5 and not paused:
            paused.append(worker := get_worker())
            wait_for(lambda: worker.state.ready)  # a chunk that it will never begin
            worker.loop.add_callback(setattr, worker, "status", Status.paused)
            wait_for(lambda: worker.status == Status.paused)
        return chunk(self, index)

    monkeypatch.setattr(sweep._Sweep, "chunk", pausing)
    monkeypatch.setattr(sweep, "_CHUNK", 10 * STEP)
    with (
        workers_in_this_process(2, None) as local,
        pytest.warns(jt.ModelWarning, match="paused 1 of 2"),
    ):
        table = jt.sweep(inhaler, "density", **GRID, scheduler=local.scheduler_address).to_frame()
    assert_frame_equal(table, undisturbed, check_exact=True)


def test_an_unreachable_scheduler_keeps_the_chunks(inhaler, finished, monkeypatch):
    monkeypatch.setattr(cluster, "_TO_CONNECT", 0.3)
    with interrupted(monkeypatch, sweep._Sweep):
        jt.sweep(inhaler, "density", **GRID, output="out.csv")
    with socket.socket() as deaf, pytest.raises(jt.InputError, match="Cannot reach.*3 of 200"):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        jt.sweep(inhaler, "density", **GRID, output="out.csv", scheduler=address)
    assert len(finished()) == 3
