"""`jaxthermo derive`."""

from pathlib import Path
from typing import Annotated

from jaxthermo.cli.console import say
from jaxthermo.cli.options import SystemName, option
from jaxthermo.errors import InputError
from jaxthermo.io import files


def run(
    system_name: SystemName,
    T: Annotated[
        str, option("LOW:HIGH", "The temperatures to hold for, in K or as 20degC.", "--T")
    ],
    output: Annotated[Path, option("FILE", "The system file to write.", "--output", "-o")],
    model: Annotated[
        str, option("NAME", "The activity model: wilson, nrtl or uniquac.")
    ] = "wilson",
) -> None:
    """Fit an activity model to an equation of state, as surface tension and evaporation need."""
    from jaxthermo.building.deriving import derived
    from jaxthermo.building.system_file import load, save
    from jaxthermo.diagrams.view import View
    from jaxthermo.sweeps.axes import condition_axis
    from jaxthermo.systems.record import IMITATED
    from jaxthermo.systems.system import record_of

    files.check_writable(output, (".toml",))
    files.check_apart(output, system_name)
    if T.count(":") != 1:
        raise InputError("Give --T as limits, such as 250:320.")
    system = load(system_name)
    limits = View(system, [], "mole").limits(condition_axis(T.replace(":", ","), "T").values, "T")
    liquids = derived(system, model.casefold(), limits)
    save(liquids, output)
    for pair in record_of(liquids).document["activity"]["pairs"]:
        say(f"{pair['i']} + {pair['j']}: {pair['source'].removeprefix(IMITATED)}")
    say(f"Wrote {output}", stderr=True)
