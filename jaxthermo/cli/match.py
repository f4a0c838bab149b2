"""`jaxthermo match`."""

import re
import sys
from typing import Annotated, Any

import typer

from jaxthermo.cli import options
from jaxthermo.cli.console import deliver, say
from jaxthermo.cli.options import repeatable
from jaxthermo.errors import InputError

_LIMITS = "A value, or limits low:high"


def run(
    system_name: options.SystemName,
    targets: Annotated[
        list[str],
        typer.Option(
            "--target",
            "-t",
            metavar="TARGET",
            help="As in bubble_pressure=5bar, viscosity=0.2:0.3cP or 'solubility>1e-3'; "
            "with --like, just a name. Repeatable.",
        ),
    ],
    T: Annotated[
        str | None, typer.Option("--T", metavar="LIMITS", help=f"{_LIMITS}: 35:60degC.")
    ] = None,
    P: Annotated[
        str | None, typer.Option("--P", metavar="LIMITS", help="Likewise: 8:30MPa.")
    ] = None,
    x: Annotated[list[str] | None, repeatable("NAME=LIMITS", "Of a mole fraction.", "--x")] = None,
    w: Annotated[
        list[str] | None, repeatable("NAME=LIMITS", "By mass: ethanol=2:20%.", "--w")
    ] = None,
    solute: Annotated[
        str | None, typer.Option(metavar="NAME", help="The solid of a solubility.")
    ] = None,
    like: Annotated[
        str | None, typer.Option(metavar="SYSTEM", help="The system of the formulation to imitate.")
    ] = None,
    like_x: Annotated[
        list[str] | None, repeatable("NAME=VALUE", "Its mole fractions.", "--like-x")
    ] = None,
    like_w: Annotated[
        list[str] | None, repeatable("NAME=VALUE", "Or by mass: ethanol=10%.", "--like-w")
    ] = None,
    borrow: options.Borrowed = None,
    add: options.Added = None,
    tolerances: Annotated[
        list[str] | None,
        repeatable("[NAME=]SIZE", "The gap that will do; 1% by default.", "--tolerance"),
    ] = None,
    lowest: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Meet the targets with the lowest P, T, 'w NAME' or property."
        ),
    ] = None,
    highest: Annotated[
        str | None, typer.Option(metavar="NAME", help="Or with the highest.")
    ] = None,
    count: Annotated[int, typer.Option("--count", "-n", help="How many answers, at most.")] = 3,
    units: options.Units = None,
    output: options.TableOutput = None,
) -> None:
    """Find the composition, and T or P, that best meets targets for its properties."""
    from jaxthermo.building.system_file import load
    from jaxthermo.formulation.matching.match import match
    from jaxthermo.formulation.matching.targets import TOLERANCE
    from jaxthermo.io import files
    from jaxthermo.tables import result_files

    files.check_writable(output, result_files.TABLES)
    wanted = dict(map(_target, targets))
    if len(wanted) < len(targets):
        raise InputError("Give each property one target. Limits on both sides are LOW:HIGH.")
    reference = None
    if like or like_x or like_w:
        known = load(like or system_name)
        reference = known, options.one_state(known, "--like-x or --like-w", x=like_x, w=like_w)
    shared = [text for text in tolerances or () if "=" not in text]
    own = options.by_name([text for text in tolerances or () if "=" in text], "--tolerance") or {}
    table = match(
        options.loaded(system_name, borrow, add),
        wanted,
        T=T,
        P=P,
        x=options.by_name(x, "x", "COMPONENT=LIMITS"),
        w=options.by_name(w, "w", "COMPONENT=LIMITS"),
        solute=solute,
        like=reference,
        tolerance={**dict.fromkeys(wanted, shared[-1] if shared else TOLERANCE), **own},
        lowest=lowest,
        highest=highest,
        count=count,
        units=units or (),
    )
    if output is None and sys.stdout.isatty():
        # Few answers with many columns read best side by side.
        shown = table.drop(columns="caution", errors="ignore").map(_cell)
        say(shown.T.to_string())
    else:
        deliver(table, output, "answers")


def _target(text: str) -> tuple[str, str | None]:
    name, *value = re.split(r"=|(?=[<>])", text, maxsplit=1)
    return name.strip(), value[0] if value else None


def _cell(value: Any) -> str:
    return str(value) if isinstance(value, bool) else f"{value:.5g}"
