"""The same models from `thermo`, built from a description and not from our arrays."""

import chemicals
import numpy as np
import thermo
from thermo import unifac

R = 8.31446261815324

_UNIFAC = {
    "unifac": ("UNIFAC", unifac.UFSG, "UFIP", 0),
    "unifac-dortmund": ("MODIFIED_UNIFAC", unifac.DOUFSG, "DOUFIP2016", 1),
    "unifac-lle": ("UNIFAC", unifac.LLEUFSG, "LLEUFIP", 0),
    "unifac-2.0": ("UNIFAC", unifac.UFSG, "UF2IP", 0),
    "unifac-dortmund-2.0": ("MODIFIED_UNIFAC", unifac.DOUFSG, "DOUF2IP", 1),
}
# Original subgroup numbers, and those of the same subgroups in the liquid-liquid table.
_LLE_NUMBERS = {
    1: 1, 2: 2, 3: 3, 9: 9, 11: 11, 14: 14, 16: 17, 18: 19, 21: 25, 26: 29, 42: 23,
}  # fmt: skip


def thermo_model(components, activity):
    """`components` are names for UNIFAC, and otherwise dicts that hold the sizes."""
    count, model = len(components), activity["model"]
    state = {"T": 300.0, "xs": [1 / count] * count}
    if model == "ideal":
        return thermo.IdealSolution(**state)
    if model in _UNIFAC:
        return _unifac(model, components, state)

    names = [component["name"] for component in components]
    # u / RT = a + b / T
    a, b, alpha = np.zeros((3, count, count))
    for pair in activity["pairs"]:
        i, j = names.index(pair["i"]), names.index(pair["j"])
        for key, index in (("ij", (i, j)), ("ji", (j, i))):
            slope = pair.get(f"{key}_slope", 0.0)
            a[index], b[index] = slope / R, (pair[key] - 298.15 * slope) / R
            alpha[index] = pair.get("alpha", 0.0)
    if model == "nrtl":
        return thermo.NRTL(**state, tau_as=a.tolist(), tau_bs=b.tolist(), alpha_cs=alpha.tolist())
    if model == "wilson":
        ln_volume = np.log([component["wilson_volume"] for component in components])
        a -= ln_volume[None] - ln_volume[:, None]
        return thermo.Wilson(**state, lambda_as=(-a).tolist(), lambda_bs=(-b).tolist())
    r, q = ([component[key] for component in components] for key in "rq")
    return thermo.UNIQUAC(**state, rs=r, qs=q, tau_as=(-a).tolist(), tau_bs=(-b).tolist())


def _unifac(model, names, state):
    scheme, subgroups, interactions, version = _UNIFAC[model]
    groups = [
        unifac.UNIFAC_group_assignment_DDBST(chemicals.CAS_from_any(name), scheme) for name in names
    ]
    if model == "unifac-lle":
        groups = [{_LLE_NUMBERS[k]: count for k, count in one.items()} for one in groups]
    return unifac.UNIFAC.from_subgroups(
        **state,
        chemgroups=groups,
        subgroups=subgroups,
        interaction_data=getattr(unifac, interactions),
        version=version,
    )


def thermo_state(model, x, T):
    # `thermo`'s UNIQUAC divides by x_i, so it gets a trace in place of zero.
    return model.to_T_xs(float(T), np.maximum(x, 1e-40).tolist())


def thermo_ln_gamma(model, x, T):
    return np.log(thermo_state(model, x, T).gammas())
