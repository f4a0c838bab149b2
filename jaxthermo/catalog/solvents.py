"""The solvents that a screen tries, and their ICH Q3C classes."""

from jaxthermo.catalog.bundled import bundled_table


def solvents() -> dict[str, int | None]:
    """The solvents that `screen` tries by default, each with its ICH Q3C class. Water has none."""
    return {one["name"]: one.get("class") for one in bundled_table("solvents")["usual"].values()}


def ich_class(cas: str | None) -> int | None:
    table = bundled_table("solvents")
    found: int | None = (table["usual"] | table["others"]).get(cas, {}).get("class")
    return found
