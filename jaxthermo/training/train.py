"""All parts of the training, in turn."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from jaxthermo.errors import InputError, warn
from jaxthermo.learning.coefficients import Coefficients, load_coefficients
from jaxthermo.learning.domain import Domain
from jaxthermo.learning.means import Means, SolventSpace
from jaxthermo.learning.melting import Melting
from jaxthermo.learning.spread import Spread
from jaxthermo.training.blending import fit_blending, isotherms_of
from jaxthermo.training.folder import BLENDS, MELTING, PURE, Data
from jaxthermo.training.lines import lines_of
from jaxthermo.training.means import Misses, fit_means
from jaxthermo.training.melting import fit_melting
from jaxthermo.training.spread import Case, fit_spread

_LEAST_SOLUTES, _LEAST_POINTS = 30, 2000
_MOST_LINES = 20_000  # the process holds several matrices of that size squared: 16 GB


def train(
    data: Data,
    seed: int = 0,
    credit: str = "",
    *,
    melting: Melting | None = None,
    report: Callable[[str], None] = lambda _: None,
) -> Coefficients:
    """`melting` saves fitting it again, and must have seen none of the solutes."""
    randoms = np.random.default_rng(seed).spawn(4)
    lines, isotherms = lines_of(data), isotherms_of(data)
    if lines.solute[lines.has_slope].nunique() < _LEAST_SOLUTES:
        raise InputError(
            f"{PURE} needs {_LEAST_SOLUTES} solutes that are measured over 20 K or more."
        )
    if len(lines) > _MOST_LINES:
        raise InputError(
            f"The data have {len(lines):,} pairs of a solute and a solvent, and the limit is "
            f"{_MOST_LINES:,}. Leave out the solutes that are least like yours."
        )

    if melting is None and len(data.melting_points) < _LEAST_POINTS:
        melting = _bundled(f"{MELTING} has fewer than {_LEAST_POINTS:,} compounds").melting
    elif melting is None:
        report(f"Fitting {len(data.melting_points):,} melting points")
        melting = fit_melting(data, randoms[0])
    report(f"Fitting {lines.solute.nunique():,} solutes in {lines.solvent.nunique():,} solvents")
    space, means, misses = fit_means(data, lines, melting, randoms[1])
    report("Fitting their limits")
    spreads = _spreads(data, lines, space, means, misses, randoms[2])
    if (blended := isotherms.solute.nunique()) < _LEAST_SOLUTES:
        blending = _bundled(
            f"{BLENDS} has fewer than {_LEAST_SOLUTES} solutes with both ends"
        ).blending
    else:
        report(f"Fitting {blended:,} solutes in blends")
        blending = fit_blending(data, isotherms, melting, randoms[3])
    domains = Domain.of(data.of(lines.solute)), Domain.of(data.of(lines.solvent))
    return Coefficients(melting, space, means, *spreads, blending, *domains, np.array(credit))


def _bundled(reason: str) -> Coefficients:
    warn(f"{reason}, so that part of the bundled model is kept.")
    return load_coefficients()


def _spreads(
    data: Data,
    lines: pd.DataFrame,
    space: SolventSpace,
    means: Means,
    misses: Misses,
    random: np.random.Generator,
) -> tuple[Spread, Spread]:
    has_point, unknown = lines.solute.isin(data.melting_points.index), np.zeros(len(lines), bool)
    of_point = Case(misses.with_point, misses.contrast, misses.nearest, has_point.to_numpy())
    cases = [of_point, of_point._replace(misses=misses.without, has_point=unknown)]
    basis = space.basis(space.features(data.of(lines.solvent)))[0]
    contrast = (basis - space.centre) @ means.typical[0]
    typical = Case(misses.of_typical, contrast, unknown + 0.5, unknown)
    own, of_typical = (fit_spread(data, lines, space, one, random) for one in (cases, [typical]))
    return own, of_typical._replace(ln_offset=np.repeat(of_typical.ln_offset[0], 2))
