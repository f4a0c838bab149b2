"""Which UNIFAC subgroups a known compound is made of."""

from collections.abc import Mapping
from typing import Any

from thermo import unifac

from jaxthermo.catalog.bundled import additions_for
from jaxthermo.catalog.group_tables import classic, group_table

_ASSIGNMENTS = "thermo: DDBST assignment"
_RENAMED_FOR_LLE = {"THF": "FCH2O"}


def catalog_groups(cas: str, model: str) -> tuple[dict[str, float], str] | None:
    """Counts by subgroup name or number in the table of `model`, and their source."""
    if groups := additions_for(cas).get("groups", {}).get(model):
        return groups, "jaxthermo catalog"
    scheme = "MODIFIED_UNIFAC" if classic(model) == "unifac-dortmund" else "UNIFAC"
    numbered = unifac.UNIFAC_group_assignment_DDBST(cas, scheme)
    return numbered_groups(numbered, model, _ASSIGNMENTS)


def numbered_groups(
    numbered: Mapping[Any, int], model: str, source: str
) -> tuple[dict[str, float], str] | None:
    """From the numbers of the original or the Dortmund table, if that of `model` has them all."""
    if model == "unifac-lle":
        numbered = {_lle_number(number): count for number, count in numbered.items()}
    known = {group.number for group in group_table(model).subgroups} - {None}
    if not numbered or not known.issuperset(numbered):
        return None
    return {str(number): count for number, count in numbered.items()}, source


def catalog_size(cas: str) -> tuple[float, float] | None:
    """UNIQUAC's r and q for a compound that original UNIFAC does not cover."""
    counts = additions_for(cas).get("size_groups")
    if not counts:
        return None
    by_name = {group.group: group for group in unifac.NISTKTUFSG.values()}
    return (
        sum(count * by_name[name].R for name, count in counts.items()),
        sum(count * by_name[name].Q for name, count in counts.items()),
    )


def _lle_number(original_number: int) -> int | None:
    """The same subgroup in the liquid-liquid table, which numbers them differently."""
    original = unifac.UFSG.get(original_number)
    if original is None:
        return None
    name = _RENAMED_FOR_LLE.get(original.group, original.group).casefold()
    for group in group_table("unifac-lle").subgroups:
        if group.name.casefold() == name and abs(group.R - original.R) < 0.01:
            return group.number
    return None
