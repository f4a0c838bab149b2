"""A straight line in 1 / T through the solubilities of each solute in each pure solvent."""

import numpy as np
import pandas as pd
from scipy.special import logit

from jaxthermo.learning.saturation import coolness
from jaxthermo.training.folder import Data

_MOST_X = 0.9  # nearer to 1, a mole ratio is mostly error
_USUAL_SLOPE, _ITS_WEIGHT = -10.0, 2e-5  # an enthalpy of 25 kJ/mol, for a series of one point
_LEAST_VARIANCE = 4e-4  # of 298.15 K / T, for a slope to count: a range of about 20 K


def lines_of(data: Data) -> pd.DataFrame:
    """solute, solvent, level, slope and has_slope. The ends of the blends count too."""
    ends = data.blends[data.blends.x_1.isin([0, 1])]
    ends = ends.assign(solvent=ends.solvent_1.where(ends.x_1 == 1, ends.solvent_2))
    rows = pd.concat([data.pure, ends[data.pure.columns]], ignore_index=True)
    cool, ratio = coolness(rows["T"].to_numpy(float)), logit(np.minimum(rows.x, _MOST_X))
    terms = pd.DataFrame({"cool": cool, "ratio": ratio, "square": cool**2, "both": cool * ratio})
    means = terms.groupby([rows.solute, rows.solvent]).mean()
    variance, covariance = means.square - means.cool**2, means.both - means.cool * means.ratio
    slope = (covariance + _ITS_WEIGHT * _USUAL_SLOPE) / (variance + _ITS_WEIGHT)
    level, has_slope = means.ratio - slope * means.cool, variance > _LEAST_VARIANCE
    return pd.DataFrame({"level": level, "slope": slope, "has_slope": has_slope}).reset_index()
