"""Activity models as a user would write them."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

import jaxthermo as jt
from jaxthermo.constants import GAS_CONSTANT


def margules(p, x, T):
    return p["A"] * x[0] * x[1]


def margules_system(A, names=("hexane", "ethanol"), **sections):
    return jt.system(names, jt.gibbs_model(margules, {"A": A}), **sections)


def nrtl(p, x, T):
    tau = (p["energy"] + p["slope"] * (T - 298.15)) / (GAS_CONSTANT * T)
    G = jnp.exp(-p["alpha"] * tau)
    return jnp.sum(x * (x @ (tau * G)) / (x @ G))


def nrtl_like(system):
    """The function, with the parameters of a system that has the built-in NRTL."""
    names, given = system.components, system.parameters

    def matrix(key):
        return np.array([[given.get(f"activity.{key}.{i}.{j}", 0.0) for j in names] for i in names])

    alpha = matrix("alpha") + matrix("alpha").T
    return jt.gibbs_model(
        nrtl, {"energy": matrix("energy"), "slope": matrix("slope"), "alpha": alpha}
    )


def by_network(network, x, T):
    return x[0] * x[1] * network(jnp.stack([x[0], 300 / T]))


def small_network():
    return eqx.nn.MLP(2, "scalar", 4, 1, jnp.tanh, key=jax.random.key(0))
