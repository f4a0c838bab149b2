"""Properties of the pure liquids, in one form for every compound and every source."""

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, largest
from jaxthermo.numerics.status import Status, first_failure, flag

CORRELATED = {
    "vapor_pressure": "Pa",
    "density": "kg/m3",
    "surface_tension": "N/m",
    "viscosity": "Pa s",
    "vaporization_enthalpy": "J/mol",
    "heat_capacity": "J/mol/K",
}


class Correlation(eqx.Module):
    """One property of each component, against temperature.

        ln value = sum_k coefficients_k u**k,    u = offset + stretch sqrt(pivot - T)

    The pivot lies just above the critical point, where the square root straightens the curves.
    Beyond `low` and `high`, ln value goes on linearly in 1/T so that solvers can pass through,
    but answers count only between `valid_low` and `valid_high`.
    """

    coefficients: Matrix
    pivot: Vector
    offset: Vector
    stretch: Vector
    low: Vector
    high: Vector
    low_slope: Vector
    high_slope: Vector
    valid_low: Vector
    valid_high: Vector

    def ln(self, T: Scalar) -> Vector:
        return self.ln_each(T[None])

    def ln_each(self, T: Vector) -> Vector:
        """With a temperature for each component."""
        is_cold = self.low > T
        nearest = jnp.where(is_cold, self.low, jnp.where(self.high < T, self.high, T))
        u = self.offset + self.stretch * jnp.sqrt(self.pivot - nearest)
        series = self.coefficients[-1]
        for power in reversed(range(len(self.coefficients) - 1)):
            series = series * u + self.coefficients[power]
        slope = jnp.where(is_cold, self.low_slope, self.high_slope)
        return series + slope * (nearest - T) / (nearest * T)

    def __call__(self, T: Scalar) -> Vector:
        return jnp.exp(self.ln(T))

    def excludes(self, T: Scalar) -> Vector:
        return (T[None] < self.valid_low) | (T[None] > self.valid_high)


class PureLiquids(eqx.Module):
    """The saturated liquids, in SI. Density is by mass, and viscosity is dynamic."""

    molar_mass: Vector
    critical_temperature: Vector  # infinite where unknown
    volatile: Vector  # 1 or 0
    vapor_pressure: Correlation
    density: Correlation
    surface_tension: Correlation
    viscosity: Correlation
    vaporization_enthalpy: Correlation
    heat_capacity: Correlation

    def molar_volume(self, T: Scalar) -> Vector:
        return self.molar_mass * jnp.exp(-self.density.ln(T))

    def status(self, x: Vector, T: Scalar, *used: Correlation) -> Scalar:
        """Whether each component that is present is a liquid that the `used` data cover."""
        present = x > 0
        return first_failure(
            flag(largest(present & (T[None] >= self.critical_temperature)), Status.SUPERCRITICAL),
            *(flag(largest(present & data.excludes(T)), Status.OUT_OF_RANGE) for data in used),
        )
