"""All that training finds, and its file: NumPy arrays by name, with no pickle."""

import typing
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.io import files
from jaxthermo.learning.blending import Blending
from jaxthermo.learning.descriptors import names
from jaxthermo.learning.domain import Domain
from jaxthermo.learning.means import Means, SolventSpace
from jaxthermo.learning.melting import Melting
from jaxthermo.learning.spread import Spread
from jaxthermo.resources import DATA

FORMAT = 1
BUNDLED = DATA / "learnt" / "coefficients.npz"
_COARSE = "melting.network.into"  # most of the file, and good to three digits at best
_REMEDY = "Make one with `jaxthermo train`."


class Coefficients(NamedTuple):
    melting: Melting
    space: SolventSpace
    means: Means
    spread: Spread
    spread_of_typical: Spread  # about a typical drug, for a solute without a structure
    blending: Blending
    solute_domain: Domain
    solvent_domain: Domain
    credit: np.ndarray  # one text


def save_coefficients(coefficients: Coefficients, path: Path) -> None:
    arrays: dict[str, Any] = {
        key: array.astype("f2" if key == _COARSE else "f4") if array.dtype.kind == "f" else array
        for key, array in _flat(coefficients)
    }
    with files.replacing(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, format=FORMAT, descriptors=names(), **arrays)


def load_coefficients(source: str | Path | None = None) -> Coefficients:
    """The bundled ones, or those in a file."""
    path = BUNDLED if source is None else Path(source).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file of coefficients {path}. {_REMEDY}")
    return _read(path.resolve(), path.stat().st_mtime_ns)


@lru_cache(maxsize=2)
def _read(path: Path, _written: int) -> Coefficients:
    try:
        with np.load(path, allow_pickle=False) as file:
            if int(file["format"]) != FORMAT or tuple(file["descriptors"]) != names():
                raise InputError(
                    f"{path} has format {file['format']} or other descriptors; this jaxthermo "
                    f"reads format {FORMAT}. {_REMEDY}"
                )
            found: Coefficients = _nested(Coefficients, file)
            return found
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} holds no coefficients, or is damaged. {_REMEDY}") from None


def _flat(part: Any, start: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in part._asdict().items():
        if hasattr(value, "_fields"):
            yield from _flat(value, f"{start}{name}.")
        else:
            yield start + name, np.asarray(value)


def _nested(kind: Any, arrays: Mapping[str, np.ndarray], start: str = "") -> Any:
    def field(name: str, hint: Any) -> Any:
        if hasattr(hint, "_fields"):
            return _nested(hint, arrays, f"{start}{name}.")
        array = arrays[start + name]
        return array.astype(float) if array.dtype.kind == "f" else array

    return kind(*(field(name, hint) for name, hint in typing.get_type_hints(kind).items()))
