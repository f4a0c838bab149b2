"""Which UNIFAC subgroups a known compound is made of."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from thermo import unifac

from jaxthermo.catalog.bundled import additions_for, bundled_table
from jaxthermo.catalog.curated import substances
from jaxthermo.catalog.group_tables import classic, group_table
from jaxthermo.catalog.sizes import estimated_size, fluorocarbon

_ASSIGNMENTS = "thermo: DDBST assignment"
_OURS = "jaxthermo catalog"
_DDBST_SCHEMES = {"unifac": "UNIFAC", "unifac-dortmund": "MODIFIED_UNIFAC"}
_RENAMED_FOR_LLE = {"THF": "FCH2O"}
# The liquid-liquid table lacks the glycol ethers' groups: C2H5O2 is OH + CH2O + CH2, and C2H4O2
# has CH for that CH2.
_PARTS_FOR_LLE = {100: (14, 25, 2), 101: (14, 25, 3)}


def catalog_groups(cas: str, model: str) -> tuple[dict[str, float], str] | None:
    """Counts by subgroup name or number in the table of `model`, and their source."""
    if groups := additions_for(cas).get("groups", {}).get(model):
        return groups, _OURS
    scheme = "unifac-dortmund" if classic(model) == "unifac-dortmund" else "unifac"
    entry = substances().get(cas) or bundled_table("groups").get(cas, {})
    if groups := entry.get("groups", {}).get(scheme):
        numbered = {one.number: n for one, n in group_table(scheme).counts(groups).items()}
        return numbered_groups(numbered, model, f"{_OURS}, from the structure")
    numbered = unifac.UNIFAC_group_assignment_DDBST(cas, _DDBST_SCHEMES[scheme])
    return numbered_groups(numbered, model, _ASSIGNMENTS)


def numbered_groups(
    numbered: Mapping[Any, float], model: str, source: str
) -> tuple[dict[str, float], str] | None:
    """From the numbers of the original or the Dortmund table, if that of `model` has them all."""
    if model == "unifac-lle":
        renumbered: dict[int | None, float] = defaultdict(int)
        for number, count in numbered.items():
            for part in _PARTS_FOR_LLE.get(number, (number,)):
                renumbered[_lle_number(part)] += count
        numbered = renumbered
    known = {group.number for group in group_table(model).subgroups} - {None}
    if not numbered or not known.issuperset(numbered):
        return None
    return {str(number): count for number, count in numbered.items()}, source


def catalog_size(cas: str) -> tuple[float, float] | None:
    """UNIQUAC's r and q for a compound that original UNIFAC does not cover."""
    if counts := additions_for(cas).get("size_groups"):
        by_name = {group.group: group for group in unifac.NISTKTUFSG.values()}
        return (
            sum(count * by_name[name].R for name, count in counts.items()),
            sum(count * by_name[name].Q for name, count in counts.items()),
        )
    if catalog_groups(cas, "unifac") is not None:
        return None
    entry = substances().get(cas) or fluorocarbon(cas)
    return estimated_size(entry) if entry else None


def size_source(cas: str) -> str:
    """How `catalog_size` comes by its values."""
    if "size_groups" in additions_for(cas):
        return "estimated from the NIST-KT group sizes in thermo"
    return "estimated from the counts of atoms and rings"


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
