"""`jaxthermo train`."""

from pathlib import Path
from typing import Annotated

import typer

from jaxthermo.cli.console import say
from jaxthermo.cli.options import option
from jaxthermo.errors import whole_number
from jaxthermo.io import files


def run(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER",
            help="With pure_solvents.csv, and optionally blends.csv and melting_points.csv.",
        ),
    ],
    output: Annotated[Path, option("FILE", "The .npz file to write.", "--output", "-o")],
    seed: Annotated[int, option("N", "Of the random numbers.")] = 0,
    credit: Annotated[str, option("TEXT", "Whose data these are; kept in the file.")] = "",
) -> None:
    """Fit the learnt model to a folder of solubilities, for `screen --coefficients`."""
    from jaxthermo.learning.coefficients import save_coefficients
    from jaxthermo.training.folder import read_folder
    from jaxthermo.training.train import train

    def report(text: str) -> None:
        say(text, stderr=True)

    files.check_writable(output, (".npz",))
    seed = whole_number(seed, "--seed", least=0)
    report(f"Reading {folder}")
    save_coefficients(train(read_folder(folder), seed, credit, report=report), output)
    report(f"Wrote {output}")
