"""Keep what is slow to make, such as a compiled program, in the user's cache folder.

An entry is found by its inputs and by the state of all code that made it. Nothing that goes wrong
here is an error: the value is then made afresh.
"""

import hashlib
import importlib.util
import io
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import platformdirs

from jaxthermo.resources import DATA

Value = TypeVar("Value")

_LARGEST = 1 << 29  # bytes, after which the entries that were used longest ago are removed
_SUFFIX = ".entry"
_LIBRARIES = (
    "jax", "jaxlib", "equinox", "numpy", "scipy", "pint", "pydantic",
    "chemicals", "fluids", "thermo", "CoolProp", "co2_eos", "rdkit", "ugropy",
)  # fmt: skip
_KNOWN_CODE = {"jaxthermo", "builtins", "functools", "copyreg", *_LIBRARIES}


def remembered(
    inputs: Any,
    make: Callable[[], Value],
    pack: Callable[[Value], Any] = lambda value: value,
    unpack: Callable[[Any], Value] = lambda packed: packed,
    *,
    is_spoilt: bool = False,
) -> Value:
    """`make()`, which `inputs` must wholly decide. `pack` turns it into something that pickles.

    An entry that `is_spoilt` is not read, but replaced.
    """
    try:
        path = _folder() / f"{_digest(inputs)}{_SUFFIX}"
    except Exception:
        return make()
    if not is_spoilt:
        with suppress(Exception):
            return unpack(_read(path))
    value = make()
    with suppress(Exception):
        _write(path, lambda: pack(value))
        _trim(path.parent)
    return value


def _folder() -> Path:
    chosen = os.environ.get("JAXTHERMO_CACHE") or platformdirs.user_cache_dir("jaxthermo")
    if chosen.casefold() == "off":
        raise LookupError("the cache is turned off")
    folder = Path(chosen).expanduser()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


class _Describer(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        is_code = isinstance(thing, type | FunctionType)
        is_foreign = is_code and thing.__module__.partition(".")[0] not in _KNOWN_CODE
        if is_foreign or getattr(type(thing), "is_users_code", False):
            raise pickle.PicklingError("other code could change under the same name")
        if type(thing) is partial:
            # Its own description changes once anything has so much as looked at its `__dict__`.
            return partial, (thing.func, thing.args, thing.keywords, vars(thing))
        return NotImplemented


def _digest(inputs: Any) -> str:
    described = io.BytesIO()
    describer = _Describer(described)
    describer.fast = True  # no memo, so that equal inputs give equal bytes
    describer.dump(inputs)
    return hashlib.sha256(_STATE_OF_THE_CODE + described.getvalue()).hexdigest()


def _read(path: Path) -> Any:
    with path.open("rb") as file:
        # Loading an entry runs code, so nobody else may have been able to write it.
        facts = os.fstat(file.fileno())
        if hasattr(os, "getuid") and (facts.st_uid != os.getuid() or facts.st_mode & 0o022):
            raise PermissionError(path)
        checksum, content = file.read(32), file.read()
    if checksum != _checksum(path, content):
        raise ValueError(f"{path} is damaged")
    with suppress(OSError):
        path.touch()
    return pickle.loads(content)


def _write(path: Path, packed: Callable[[], Any]) -> None:
    scratch = path.with_name(f"{secrets.token_hex(8)}{_SUFFIX}")
    try:
        scratch.touch(mode=0o600, exist_ok=False)  # first, since packing can be slow
        content = pickle.dumps(packed())
        scratch.write_bytes(_checksum(path, content) + content)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _trim(folder: Path) -> None:
    entries, size = {path: path.stat() for path in folder.glob(f"*{_SUFFIX}")}, 0
    for path in sorted(entries, key=lambda path: -entries[path].st_mtime):
        size += entries[path].st_size
        if size > _LARGEST:
            path.unlink()


def _state_of_the_code() -> bytes:
    """It changes with any edit, upgrade or removal."""
    files = [*Path(__file__).parent.rglob("*.py"), *DATA.rglob("*.toml"), *DATA.rglob("*.npz")]
    for name in _LIBRARIES:
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(name)
            files += [Path(spec.origin)] if spec and spec.origin else []
    state: list[Any] = [sys.version]
    for path in sorted(files):
        with suppress(OSError):
            facts = path.stat()
            state.append((str(path), facts.st_size, facts.st_mtime_ns))
    return hashlib.sha256(repr(state).encode()).digest()


# Taken on import, so that a process which outlives an upgrade does not speak for the new code.
_STATE_OF_THE_CODE = _state_of_the_code()
