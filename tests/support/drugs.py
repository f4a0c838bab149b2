"""How well the learnt model predicts solutes that its training never saw.

Each trial gives rows of: trial, solute, error and baseline in log10, and whether the measured value
is within the 95 % limits. They use the model's NumPy form, which a test compares with the screen.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from scipy.stats import spearmanr

from jaxthermo.catalog.compounds import cas_numbers_of, identify
from jaxthermo.catalog.molecules import inchikey
from jaxthermo.learning.descriptors import structure
from jaxthermo.learning.melting import WALDEN
from jaxthermo.learning.posterior import Observed, Posterior
from jaxthermo.learning.prior import Prior, Solute
from jaxthermo.learning.saturation import Blends, Crystal, coolness
from jaxthermo.screening.compounds import component_of
from jaxthermo.screening.library import molar_volume
from jaxthermo.training.blending import SERIES, isotherms_of
from jaxthermo.training.lines import lines_of
from jaxthermo.training.means import is_drug_like

WATER = structure("O").key
LEAST_SOLVENTS, DRAWS = 8, 10
_SOLUTE_DENSITY = 1.25  # kg/L, assumed
_NOTHING = Observed.of([])


def near_room(data):
    """For each solute and solvent, what was measured nearest to 25 degC, if within 2.6 K."""
    rows = data.pure.assign(off=(data.pure["T"] - 298.15).abs()).query("off <= 2.6")
    rows = rows[rows.off == rows.groupby(["solute", "solvent"]).off.transform("min")]
    return rows.groupby(["solute", "solvent"], as_index=False)[["T", "x"]].median()


def judged_solutes(data):
    """Drug-like, with a melting point, and measured in many solvents."""
    counts = near_room(data).solute.value_counts()
    many = counts.index[counts >= LEAST_SOLVENTS].intersection(data.melting_points.index)
    return sorted(key for key in many if is_drug_like(data.structures[key]))


def prior_of(model, solute, solvents, melting_point=None, warmest=0.0, has_structure=True):
    point = max(melting_point or model.melting.estimate(solute), warmest + 5)
    crystal = Crystal(solute.molar_mass, point, WALDEN * point)
    known = Solute(solute if has_structure else None, crystal, melting_point is not None)
    return Prior(model, known, solvents)


def predicted(posterior, asked):
    """log10 x, and whether the limits hold the ratio that was measured."""
    ratio, effects = _saturated(posterior, asked)
    margin = posterior.margin(asked.members, effects)[:, 0]
    return np.log10(expit(ratio)), np.abs(ratio - asked.ratio) <= margin


def holds_change(posterior, start, end):
    """Whether the limits of a yield hold what was measured. Both have the same members."""
    (first, of_first), (last, of_last) = (_saturated(posterior, one) for one in (start, end))
    margin = posterior.margin(start.members, of_last - of_first)[:, 0]
    return np.abs(last - first - (end.ratio - start.ratio)) <= margin


def _saturated(posterior, asked):
    prior, members = posterior.prior, asked.members
    blends = Blends.of(asked.x[:, None], prior.sizes[members][:, None], asked.T[:, None])
    level, slope = prior.expected[:, members] + np.stack(
        np.split(posterior.errors(members), [members.shape[1], 2 * members.shape[1]], axis=1)[:2]
    )
    near = np.sum(asked.x * (level + slope * coolness(asked.T)[:, None]), axis=1, keepdims=True)
    ln_solid = prior.crystal.ln_activity(asked.T)[:, None]
    ratio = blends.saturated(posterior.parameters(members)[:, None], ln_solid, near)
    return ratio[:, 0], posterior.effects(members, blends, ratio)


def in_pure(rows):
    each = zip(range(len(rows)), rows["T"], logit(rows.x), strict=True)
    return Observed.of([({place: 1.0}, T, ratio) for place, T, ratio in each])


def pure_trials(data, training, model, solutes, random):
    """The baseline is each solvent's mean, plus the mean offset of what was measured."""
    known, asked = near_room(training), near_room(data)
    known = known[[is_drug_like(one) for one in data.of(known.solute)]]
    usual = np.log10(known.x).groupby(known.solvent).mean()
    for solute, rows in asked[asked.solute.isin(solutes)].groupby("solute"):
        truth, observed = np.log10(rows.x.to_numpy()), in_pure(rows)
        means = usual.reindex(rows.solvent).fillna(np.log10(known.x).mean()).to_numpy()
        about = model, data.structures[solute], data.of(rows.solvent)
        alone = prior_of(*about)
        melted = prior_of(*about, data.melting_points.get(solute))
        unknown = prior_of(*about, has_structure=False)
        draws = [random.permutation(len(rows)) for _ in range(DRAWS)]
        chosen = Posterior(alone, _NOTHING).most_telling(np.arange(len(rows)), 5)
        # Choosing takes the hardest solvents out of the rest, so also compare on a fixed rest.
        open_to = [draw[:-3] for draw in draws if len(rows) >= 10]
        chosen_from = [Posterior(alone, _NOTHING).most_telling(one, 5) for one in open_to]
        trials = {
            "0": (alone, [[]]),
            "0, melting point": (melted, [[]]),
            "1": (alone, [draw[:1] for draw in draws]),
            "5": (alone, [draw[:5] for draw in draws]),
            "5, melting point": (melted, [draw[:5] for draw in draws]),
            "5, no structure": (unknown, [draw[:5] for draw in draws]),
            "5 chosen": (alone, [[place for place, _ in chosen]]),
            "5, same rest": (alone, [one[:5] for one in open_to]),
            "5 chosen, same rest": (alone, [[place for place, _ in one] for one in chosen_from]),
        }
        for trial, (prior, choices) in trials.items():
            for draw, given in enumerate(np.array(one, int) for one in choices):
                rest = np.setdiff1d(range(len(rows)), given)
                rest = draws[draw][-3:] if "same rest" in trial else rest
                posterior = Posterior(prior, observed.rows(given))
                found, is_within = predicted(posterior, observed.rows(rest))
                baseline = means[rest] + (np.mean((truth - means)[given]) if len(given) else 0)
                yield _rows(
                    trial, solute, truth[rest], found, baseline, is_within,
                    draw=draw,
                    is_water=rows.solvent.to_numpy()[rest] == WATER,
                    set_aside=len(posterior.set_aside) / max(len(given), 1),
                )  # fmt: skip


def slope_trials(data, training, model, solutes):
    """Of log10 x(318 K) / x(298 K), from the structure alone. The baseline is the mean of that."""

    def rises(lines):
        warm = expit(lines.level + lines.slope * coolness(318.15))
        return np.log10(warm / expit(lines.level)).to_numpy()

    usual = rises(lines_of(training).query("has_slope")).mean()
    for solute, lines in lines_of(data).query("has_slope and solute in @solutes").groupby("solute"):
        prior = prior_of(model, data.structures[solute], data.of(lines.solvent), warmest=318.15)
        posterior = Posterior(prior, _NOTHING)
        ends = [
            in_pure(lines.assign(T=T, x=expit(lines.level + lines.slope * coolness(T))))
            for T in (318.15, 298.15)
        ]
        warm, cold = (predicted(posterior, one)[0] for one in ends)
        is_within = holds_change(posterior, *ends)
        yield _rows("slope", solute, rises(lines), warm - cold, usual, is_within)


def blend_trials(data, model, solutes):
    """The baseline is a straight line in log x, against the mass fraction."""
    points = isotherms_of(data)
    for (solute, *pair), rows in points[points.solute.isin(solutes)].groupby(SERIES):
        solvents, T = data.of(pair), rows["T"].iloc[0]
        prior = prior_of(model, data.structures[solute], solvents, warmest=T)
        ends = rows[["x_first", "x_second"]].iloc[0].to_numpy()
        masses = np.array([one.molar_mass for one in solvents])
        x_1, truth = rows.x_1.to_numpy(), np.log10(rows.x.to_numpy())
        w_1 = x_1 * masses[0] / (x_1 * masses[0] + (1 - x_1) * masses[1])
        line = w_1 * np.log10(ends[0]) + (1 - w_1) * np.log10(ends[1])
        measured = Observed.of([({place: 1.0}, T, logit(ends[place])) for place in (0, 1)])
        asked, top = _in_blends(x_1, T, logit(rows.x)), np.log10(ends.max())
        in_the_better = np.tile(np.eye(2)[ends.argmax()], (len(x_1), 1))
        start = asked._replace(x=in_the_better, ratio=logit(ends.max()))
        for trial, given in (("ends", measured), ("no ends", _NOTHING)):
            posterior = Posterior(prior, given)
            found, is_within = predicted(posterior, asked)
            yield _rows(f"blends, {trial}", solute, truth, found, line, is_within)
            fall = found - predicted(posterior, start)[0]
            is_within = holds_change(posterior, start, asked)
            yield _rows(f"fall, {trial}", solute, truth - top, fall, line - top, is_within)
            if WATER in pair:
                wet = pair.index(WATER)
                water = np.array([0, *(1 - w_1 if wet else w_1), 1])
                logs = np.array([np.log10(ends[1 - wet]), *truth, np.log10(ends[wet])])
                rise = np.interp(0.2, np.sort(water), logs[np.argsort(water)]) - logs[0]
                moles = np.array([0.8, 0.2] if wet else [0.2, 0.8]) / masses
                both = predicted(posterior, _in_blends([moles[0] / moles.sum(), wet], T, [0, 0]))[0]
                straight = logs[-1] - logs[0]
                yield _rows(f"water, {trial}", solute, [rise], both[0] - both[1], straight)


def rank_correlation(rows, column="error"):
    """Spearman's, in the mean over solutes and draws."""
    groups = rows.groupby(["solute", "draw"])
    return np.nanmean([spearmanr(one.truth, one.truth + one[column])[0] for _, one in groups])


def _in_blends(x_1, T, ratios):
    each = zip(x_1, ratios, strict=True)
    return Observed.of([({0: x, 1: 1 - x}, T, ratio) for x, ratio in each])


def _rows(trial, solute, truth, found, baseline, is_within=np.nan, **more):
    truth = np.asarray(truth)
    errors = {"error": found - truth, "baseline": baseline - truth, "is_within": 1.0 * is_within}
    return pd.DataFrame({"trial": trial, "solute": solute, "truth": truth, **errors, **more})


def outside_rows(path):
    """Other collections, with each solvent's molar volume in L/mol; NaN where there is none."""
    rows = pd.read_csv(path)
    volumes = {}
    for smiles in rows.solvent_smiles.unique():
        found = [identify(cas) for cas in cas_numbers_of(inchikey(smiles))]
        known = [1e3 * molar_volume(component_of(one.cas)) for one in found if one]
        volumes[smiles] = next((one for one in known if one > 0), np.nan)
    return rows.assign(volume=rows.solvent_smiles.map(volumes))


def outside_trials(rows, training, model):
    """In log10 mol/L, with additive volumes. The baseline is each solvent's mean x at 25 degC."""
    known = near_room(training)
    usual = np.log10(known.x).groupby(known.solvent).mean()
    for (name, smiles), own in rows.dropna().groupby(["set", "solute_smiles"]):
        solute, solvents = structure(smiles), list(map(structure, own.solvent_smiles))
        prior = prior_of(model, solute, solvents, warmest=own.T_K.max())
        found = predicted(Posterior(prior, _NOTHING), in_pure(own.assign(T=own.T_K, x=0.5)))[0]
        means = usual.reindex([one.key for one in solvents]).fillna(usual.mean()).to_numpy()
        x, volume = 10 ** np.array([found, means]), solute.molar_mass / _SOLUTE_DENSITY
        molar = np.log10(x / (x * volume + (1 - x) * own.volume.to_numpy()))
        yield _rows(name, solute.key, own.log10_mol_per_L, *molar)
