"""`jaxthermo demo`."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from jaxthermo.cli.console import print_table, say
from jaxthermo.io import files

if TYPE_CHECKING:
    from jaxthermo.formulation.inhaler import InhalerStudy


def run(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Where to write the figure: .png, .pdf or .svg."
        ),
    ] = Path("jaxthermo-demo.png"),
) -> None:
    """Sweep and fit an inhaler formulation, HFA134a + ethanol, and draw the result."""
    files.check_writable(output, files.FIGURES)

    from jaxthermo.formulation.inhaler import STEP_COUNT, run_inhaler_study

    steps = itertools.count(1)

    def announce(text: str) -> None:
        say(f"[{next(steps)}/{STEP_COUNT + 1}] {text}", stderr=True)

    study = run_inhaler_study(announce)
    announce("Drawing the figure")

    from jaxthermo.plots.inhaler import inhaler_figure

    files.write_figure(inhaler_figure(study), output)
    say()
    _print_sweeps(study)
    _print_fit(study)
    say(f"Wrote {output}")


def _print_sweeps(study: "InhalerStudy") -> None:
    from jaxthermo.plots.inhaler import SHOWN, in_shown_unit

    rows = []
    for name, swept in study.sweeps.items():
        values = in_shown_unit(name, swept.values)
        rows.append(
            [
                "{}, {}".format(*SHOWN[name]),
                f"{np.nanmin(values):.3g} to {np.nanmax(values):.3g}",
                f"{swept.failures:,}",
                f"{swept.first_seconds - swept.seconds:.2f}",
                f"{swept.seconds:.2f}",
            ]
        )
    title = f"{values.size:,} states: 0 to 100 % ethanol, -20 to 50 degC"
    print_table(["", "range", "failed", "compile, s", "sweep, s"], rows, title=title, numeric=True)


def _print_fit(study: "InhalerStudy") -> None:
    from jaxthermo.fitting.errors import rms
    from jaxthermo.formulation.inhaler import W_ETHANOL

    names = list(study.fit.parameters)
    (before,), (after,) = study.fit.initial_residuals.values(), study.fit.residuals.values()
    sets = {
        "Before the fit": (dict.fromkeys(names, 0.0), before),
        "After the fit": (study.fit.parameters, after),
        "Camm and Versteeg": (study.camm.parameters, study.camm_residuals),
    }
    print_table(
        ["", "u12, J/mol", "u21, J/mol", "RMSD", "largest error"],
        [
            [
                label,
                *(f"{values[n]:.0f}" for n in names),
                f"{100 * rms(errors):.2f} %",
                f"{100 * abs(errors).max():.1f} %",
            ]
            for label, (values, errors) in sets.items()
        ],
        title=f"UNIQUAC against Johnson's {len(after)} surface tensions",
        numeric=True,
    )
    gap = study.curves["fitted"]["bubble_pressure"] / study.curves["camm"]["bubble_pressure"] - 1
    widest = np.argmax(np.abs(gap))
    say(
        f"The fitted set's vapour pressure lies up to {100 * abs(gap[widest]):.1f} % "
        f"{'below' if gap[widest] < 0 else 'above'} that of Camm and Versteeg's set\n"
        f"(at {100 * W_ETHANOL[widest]:.0f} % w/w ethanol). "
        "One property does not pin down the others.\n"
    )
