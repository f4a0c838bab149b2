"""How a solute's true solubilities scatter about the expected ones: together, in like solvents."""

from typing import Any, NamedTuple

import numpy as np

from jaxthermo.learning.parts import matern

TRAITS = 4
# The likelihood would choose 3, but the limits are then too wide before the first measurement,
# and too narrow after five.
FREEDOM = 6.0


def traits(molar_mass: Any, nearest: Any, molecules: Any) -> np.ndarray:
    """What makes a solute hard to predict. `nearest` is its similarity to any of the training."""
    size = np.log(np.asarray(molar_mass) / 0.25)
    return np.stack(np.broadcast_arrays(size, size**2, 0.5 - nearest, molecules > 1), axis=-1)


class Solvents(NamedTuple):
    """As `SolventSpace` gives them. The solvents are on the last axis of `unexplained`."""

    features: Any
    basis: Any
    unexplained: Any


class Spread(NamedTuple):
    """The scale matrices of a multivariate Student t. Sizes are held as their logarithms."""

    projection: Any  # of a solvent's features, to where distance makes errors unlike
    loadings: Any  # [function, factor]
    ln_amplitude: Any  # [function]
    ln_offset: Any  # the error that all solvents share, without and with a melting point
    ln_own: Any  # that of one solvent alone, and more for an unfamiliar one
    ln_contrast: Any  # that of the expected differences between solvents, as a share
    ln_slope: Any  # shared, between like solvents, and of one alone
    slope_per_level: Any
    by_trait: Any

    def likeness(self, solvents: Solvents, xp: Any = np) -> Any:
        points = solvents.features @ self.projection
        return matern(points, points, xp)

    def scales(
        self, solvents: Solvents, contrast: Any, traits: Any, has_point: Any, xp: Any = np
    ) -> tuple[Any, Any]:
        """For one solute: of the levels, and of what the levels leave of the slopes."""
        alike, alone = self.likeness(solvents, xp), xp.eye(len(contrast))
        factors, amplitude = solvents.basis @ self.loadings, solvents.basis @ self.ln_amplitude
        amplitudes = xp.exp(amplitude[:, None] + amplitude)
        offset, own, slope = (
            xp.exp(2 * one) for one in (self.ln_offset, self.ln_own, self.ln_slope)
        )
        levels = (
            xp.where(has_point, offset[1], offset[0])
            + factors @ factors.T
            + xp.exp(2 * self.ln_contrast) * xp.outer(contrast, contrast)
            + amplitudes * (alike + own[0] * alone)
            + own[1] * alike * xp.outer(solvents.unexplained, solvents.unexplained) ** 0.5
        )
        slopes = slope[0] + xp.sqrt(amplitudes) * (slope[1] * alike + slope[2] * alone)
        return xp.exp(2 * traits @ self.by_trait) * levels, slopes
