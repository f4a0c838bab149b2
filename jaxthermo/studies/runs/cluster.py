"""Chunks from the workers of a Dask cluster. They need no share in the caller's files."""

import itertools
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from jaxthermo.errors import InputError, ModelWarning, import_extra
from jaxthermo.studies.runs.job import Chunk
from jaxthermo.studies.runs.store import versions

_TO_CONNECT, _WITHOUT_WORKERS, _POLL = 10.0, 60.0, 2.0  # s
_AHEAD = 2  # chunks per thread; more would pile up in the workers' memory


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
        yield from _finished(distributed, client, pickle.dumps(make), iter(indices))
    except distributed.KilledWorker:
        raise InputError("One chunk has killed several workers. Do they lack memory?") from None
    except ImportError as error:
        raise InputError(
            f"A worker lacks a package ({error}). Install jaxthermo on each."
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
    last_seen, expected = time.monotonic(), versions()
    while True:
        if client.status != "running":
            raise ConnectionError("the connection is closed")
        threads = sum(client.nthreads().values())
        if threads:
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _WITHOUT_WORKERS:
            raise InputError(f"The Dask scheduler has had no worker for {_WITHOUT_WORKERS:g} s.")
        for index in itertools.islice(indices, max(_AHEAD * max(threads, 1) - len(running), 0)):
            running[client.submit(_on_a_worker, job, index, expected, pure=False)] = index
        if not running:
            return
        try:
            with client.as_current():
                done = distributed.wait(list(running), _POLL, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            continue
        for future in done:
            try:
                chunk = future.result(_WITHOUT_WORKERS)
            except TimeoutError:
                continue
            yield running.pop(future), chunk


def _on_a_worker(pickled: bytes, index: int, expected: str) -> Chunk:
    if versions() != expected:
        raise InputError(f"A worker has {versions()}, but the run has {expected}.")
    warnings.simplefilter("ignore", ModelWarning)  # the caller has seen them
    chunk: Chunk = pickle.loads(pickled)(index)
    return chunk
