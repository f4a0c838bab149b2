"""Which solvents to measure next."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.screening.job import ScreenJob
from jaxthermo.screening.measured import Measured
from jaxthermo.screening.uncertainty import among_solvents

_UNLISTED = 0.1  # the weight of a solvent that is in no listed candidate, and might yet be


def to_measure(
    job: ScreenJob, measured: Sequence[Measured], listed: pd.DataFrame, count: int
) -> pd.DataFrame:
    """At the screen's temperature that is nearest to 25 degC.

    A solvent matters as often as it is in the `listed` candidates.
    """
    if (forecast := job.library.liquids.forecast) is None:
        raise InputError('Only a screen with activity="learnt" can say what to measure next.')
    done = [one.solvents[0] for one in measured if len(one.solvents) == 1]
    solvents = np.setdiff1d(np.concatenate([one.ravel() for one in job.candidates]), done)
    if not len(solvents):
        return pd.DataFrame(columns=["solvent", "ICH class"])
    at = int(np.argmin(np.abs(job.T.values - REFERENCE_TEMPERATURE)))
    rows = job.dissolving().rows(solvents[:, None]).iloc[at :: job.T.size]
    rows = rows.set_axis(among_solvents(job.library, solvents))
    rows = rows[~(rows["boils"] | rows["freezes"]).fillna(False)]
    names = listed[job.solvent_titles].to_numpy(object).ravel().tolist()
    weights = _UNLISTED + np.array([names.count(name) for name in rows["solvent 1"]])
    chosen = dict(forecast.posterior.most_telling(rows.index.to_numpy(), count, weights))
    titles = [title for title in rows if title.startswith("T [") or title.endswith("[g/kg]")]
    table = rows.loc[list(chosen), ["solvent 1", "ICH class", *titles]]
    table = table.rename(columns={"solvent 1": "solvent"}).astype({"solvent": str})
    table["limits then [factor]"] = np.exp(list(chosen.values()))
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))
