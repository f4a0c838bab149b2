"""`jaxthermo evaporate`."""

from typing import Annotated

import typer

from jaxthermo.cli import options
from jaxthermo.cli.console import deliver, deliver_figure, say
from jaxthermo.io import files


def run(
    system_name: options.SystemName,
    T: Annotated[str, typer.Option("--T", metavar="VALUE", help="At the start, as in 20degC.")],
    x: Annotated[
        list[str] | None,
        typer.Option("--x", metavar="NAME=VALUE", help="Mole fractions at the start."),
    ] = None,
    w: Annotated[
        list[str] | None, typer.Option("--w", metavar="NAME=VALUE", help="Or by mass: ethanol=10%.")
    ] = None,
    adiabatic: Annotated[
        bool, typer.Option("--adiabatic", help="Let the droplet cool, rather than keep T.")
    ] = False,
    P: Annotated[
        str, typer.Option("--P", metavar="VALUE", help="The vapour pressure at which to end.")
    ] = "1atm",
    steps: Annotated[int, typer.Option(metavar="N", help="Rows of the table.")] = 51,
    borrow: options.Borrowed = None,
    add: options.Added = None,
    units: options.Units = None,
    output: options.TableOutput = None,
    figure: options.FigureOutput = None,
) -> None:
    """Follow a droplet's composition and properties as its propellant boils off."""
    from jaxthermo.formulation.evaporation import evaporation_path
    from jaxthermo.tables import result_files

    files.check_writable(figure, files.FIGURES)
    files.check_writable(output, result_files.TABLES)
    system = options.loaded(system_name, borrow, add)
    start = options.one_state(system, "--x or --w", x=x, w=w)
    path = evaporation_path(
        system, start, T, adiabatic=adiabatic, P=P, steps=steps, units=units or ()
    )
    say(repr(path), stderr=True)
    deliver(path.to_frame(), output, "steps")
    if figure is not None:
        deliver_figure(path, figure)
