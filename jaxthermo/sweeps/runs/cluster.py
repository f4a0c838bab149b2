"""Chunks from the workers of a Dask cluster. They need no share in the caller's files."""

import itertools
import pickle
import secrets
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from jaxthermo.errors import InputError, ModelWarning, import_extra
from jaxthermo.sweeps.runs.job import Chunk
from jaxthermo.sweeps.runs.store import versions
from jaxthermo.sweeps.runs.workers import MORE_MEMORY, Watch

_TO_CONNECT, _WITHOUT_WORKERS, _POLL = 10.0, 60.0, 2.0  # s
_AHEAD = 2  # chunks per thread; more would pile up in the workers' memory
_THIS_PROCESS = secrets.token_hex(8)


def on_cluster(
    address: str, make: Callable[[int], Chunk], indices: Sequence[int]
) -> Iterator[tuple[int, Chunk]]:
    """In the order in which they finish. Dask makes again what a lost worker held."""
    distributed = import_extra("distributed", "cluster", "A scheduler")
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler is an address such as tcp://host:8786, not {address!r:.40}.")
    try:
        client = distributed.Client(address, timeout=_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Is it running there?"
        ) from None
    try:
        # Dask's own pickler also sends a model that is a function in a notebook.
        pickled = distributed.protocol.pickle.dumps(make)
        yield from _finished(distributed, client, pickled, iter(indices))
    except distributed.KilledWorker:
        raise InputError(
            f"One chunk has killed several workers. Do they lack memory? {MORE_MEMORY}"
        ) from None
    except ImportError as error:
        raise InputError(
            f"A worker lacks a package ({error}). On each, in a clone of jaxthermo, run: "
            'pip install ".[cluster]".'
        ) from None
    except (OSError, CancelledError) as error:
        raise InputError(f"The Dask scheduler at {address} was lost ({error!s:.80}).") from None
    finally:
        client.close()


def _finished(
    distributed: Any, client: Any, pickled: bytes, indices: Iterator[int]
) -> Iterator[tuple[int, Chunk]]:
    # A task and not scattered data, which would be lost with its worker.
    job = client.submit(bytes, pickled, pure=False)
    running: dict[Any, int] = {}
    held_up = set[Any]()  # on a paused worker, and asked of another as well
    watch, expected = Watch(client, _WITHOUT_WORKERS), versions()
    while True:
        if client.status != "running":
            raise ConnectionError("the connection is closed")
        threads, paused = watch.crew()
        again = []
        if threads and paused:
            # Dask leaves a paused worker the tasks that it was given, however long they wait.
            tasks = client.processing()  # of all, since a paused one may have been killed by now
            keys = {key for address in paused for key in tasks.get(address, ())}
            if job.key in keys:
                job = client.submit(bytes, pickled, pure=False)
                keys |= {future.key for future in running}
            again = [future for future in running if future.key in keys and future not in held_up]
            held_up.update(again)
        room = _AHEAD * max(threads, 1) - len(running) + len(held_up) - len(again)
        for index in [*{running[one] for one in again}, *itertools.islice(indices, max(room, 0))]:
            task = client.submit(_on_a_worker, job, index, expected, _THIS_PROCESS, pure=False)
            running[task] = index
        if not running:
            return
        try:
            with client.as_current():
                done = distributed.wait(list(running), _POLL, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            continue
        for future in {running[one]: one for one in done}.values():
            try:
                chunk = future.result(_WITHOUT_WORKERS)
            except TimeoutError:
                continue
            index = running[future]
            running = {one: other for one, other in running.items() if other != index}
            held_up.intersection_update(running)
            yield index, chunk


def _on_a_worker(pickled: bytes, index: int, expected: str, caller: str) -> Chunk:
    if versions() != expected:
        raise InputError(f"A worker has {versions()}, but the run has {expected}.")
    if caller != _THIS_PROCESS:  # a worker can be a thread of the caller, and share its filters
        warnings.simplefilter("ignore", ModelWarning)  # the caller has seen them
    chunk: Chunk = pickle.loads(pickled)(index)
    return chunk
