"""The compounds and the model of a screen, as a system file would give them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from jaxthermo.building.components import Component
from jaxthermo.building.system_file import Entry, plain, system
from jaxthermo.building.writing import as_table
from jaxthermo.errors import InputError
from jaxthermo.screening.compounds import component_of, placed
from jaxthermo.systems.system import System


class Recipe(NamedTuple):
    """The solute is the first of the `components`."""

    components: Sequence[Component]
    entries: Mapping[str, Mapping[str, Any]]  # by name, those that were given as more than a name
    activity: Mapping[str, Any]

    @classmethod
    def of(
        cls, components: Sequence[Component], given: Sequence[Entry], **activity: Any
    ) -> "Recipe":
        tables = [as_table(plain(one), "name") for one in given]
        # A screen takes these sizes from the groups.
        entries = {one["name"].strip(): one | {"r": None, "q": None} for one in tables}
        return cls(components, entries, plain(activity))

    def with_solute(self, **keys: Any) -> "Recipe":
        name = self.components[0].name
        entry = {**self.entries[name], **keys}
        components = [component_of(entry), *self.components[1:]]
        return Recipe(components, {**self.entries, name: entry}, self.activity)

    def with_activity(self, **keys: Any) -> "Recipe":
        solute = self.components[0].name
        return self._replace(activity=plain({**self.activity, "solute": solute, **keys}))

    def system(self, solvents: Sequence[str]) -> System:
        known = list(self.components)
        names = [known[placed(name, known)].name for name in solvents]
        activity = dict(self.activity)
        if "solvents" in activity:
            corrected = {one["name"]: one for one in activity["solvents"]}
            if others := [name for name in names if name not in corrected]:
                raise InputError(f"This screen has not corrected {others[0]}. Screen with it too.")
            activity["solvents"] = [corrected[name] for name in names]
        return system([self.entries.get(name, name) for name in (known[0].name, *names)], activity)
