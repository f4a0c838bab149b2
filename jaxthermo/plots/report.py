"""`jt.report`: a fit as one HTML file, which loads nothing and runs nothing."""

import base64
import io
import os
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from jaxthermo.building.description import current_facts
from jaxthermo.fitting.errors import rounded
from jaxthermo.fitting.result import FitResult, split_counts, workings_of
from jaxthermo.io import files
from jaxthermo.plots.fit import fit_figure
from jaxthermo.systems.system import record_of

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: white; }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc; }
div.table { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.7rem; text-align: right; border-bottom: 1px solid #e4e4e4; }
th:first-child, td:first-child { text-align: left; }
.correlations th, .correlations td { padding: 0.2rem 0.4rem; font-size: 13px; white-space: nowrap; }
img { width: 100%; }
.warning { background: #fff3d6; border-left: 4px solid #e69f00; padding: 0.4rem 0.8rem; }
.failed { background: #fde4dc; border-left: 4px solid #d55e00; padding: 0.4rem 0.8rem; }
</style>"""


def report(
    result: FitResult,
    path: str | os.PathLike[str],
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Write a fit's errors, parameters and plots to one HTML file.

    tables: more to show, by title, such as {"Cross-validation": result.cross_validate()}.
    """
    workings_of(result)
    target = Path(path).expanduser()
    files.check_writable(target, files.REPORTS)
    page = "\n".join(_parts(result, tables or {}))
    with files.replacing(target) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _parts(result: FitResult, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    title = escape(f"Fit of {' + '.join(result.system.components)}")
    yield f"{_HEAD}\n<title>{title}</title>\n<h1>{title}</h1>"
    yield _summary(result)
    cautions = filter(None, dict.fromkeys([*result.warnings, record_of(result.system).loans]))
    yield from (f'<p class="warning">{escape(message)}</p>' for message in cautions)
    yield f"<h2>Errors</h2>{_table(_errors(result))}"
    yield f"<h2>Parameters</h2>{_table(_parameters(result))}"
    yield "<h2>Plots</h2><p>Bands hold the parameters' uncertainty alone. A curve has a gap where"
    yield "the model has no answer, or the liquid splits.</p>"
    for name in result.errors:
        image = io.BytesIO()
        fit_figure(result, [name]).savefig(
            image, format="png", dpi=130, metadata={"Software": None}
        )
        data = base64.b64encode(image.getvalue()).decode()
        caption = escape(f"Parity, residual and curve plots of {name}")
        yield f'<img alt="{caption}" src="data:image/png;base64,{data}">'
    for heading, frame in tables.items():
        has_names = not isinstance(frame.index, pd.RangeIndex)
        yield f"<h2>{escape(heading)}</h2>"
        yield _table(frame.reset_index(names="") if has_names else frame)
    if len(result.parameters) > 1:
        yield "<h2>Correlations</h2>"
        yield f'<div class="correlations">{_table(_correlations(result))}</div>'
    yield f"<h2>Data</h2>{_table(_sources(result))}"


def _summary(result: FitResult) -> str:
    if not result.ok:
        outcome = "was interrupted" if result.interrupted else "failed"
        return f'<p class="failed"><b>The fit {outcome}.</b> Do not rely on its values.</p>'
    sections = dict.fromkeys(name.partition(".")[0] for name in result.parameters)
    models = record_of(result.system).models
    freed = ", ".join(f"{one} ({models[one]})" if one in models else one for one in sections)
    text = f"The fit converged, with {len(result.parameters)} free parameters of {freed}."
    if result.splits:
        found, checked = split_counts(result)
        text += f" It splits {found or 'none'} of the {checked} mixtures that were one phase."
    return f"<p>{escape(text)}</p>"


def _table(frame: pd.DataFrame) -> str:
    shown = frame.to_html(
        index=False, border=0, escape=True, float_format="{:.4g}".format, na_rep=""
    )
    return f'<div class="table">{shown}</div>'


def _errors(result: FitResult) -> pd.DataFrame:
    rows = [
        (name, one.points, one.lost, *map(one.text, (one.rmsd, one.mean, one.largest)))
        for name, one in result.errors.items()
    ]
    return pd.DataFrame(rows, columns=["Set", "Points", "Lost", "RMSD", "Mean error", "Largest"])


def _parameters(result: FitResult) -> pd.DataFrame:
    facts, intervals, rows = current_facts(result.system), result.intervals(), []
    for name, value in result.parameters.items():
        error = result.uncertainty[name]
        doubt = rounded(error, 2), " to ".join(rounded(end, 4) for end in intervals[name])
        rows.append(
            (
                name,
                f"{value:.6g}",
                *(doubt if error < np.inf else ("undetermined", "")),
                facts[name].unit,
            )
        )
    return pd.DataFrame(rows, columns=["Name", "Value", "Standard error", "95 % interval", "Unit"])


def _correlations(result: FitResult) -> pd.DataFrame:
    numbers = range(1, len(result.parameters) + 1)
    matrix = result.correlation.map(lambda value: "" if np.isnan(value) else f"{value:.2f}")
    names = [f"{number}. {name}" for number, name in zip(numbers, result.parameters, strict=True)]
    return matrix.set_axis(numbers, axis=1).set_axis(names).reset_index(names="")


def _sources(result: FitResult) -> pd.DataFrame:
    rows = [
        (
            one.name,
            one.residual,
            "by uncertainty" if one.by_uncertainty else f"{one.weight:g}",
            "; ".join(filter(None, dict.fromkeys(one.kind.points.sources))),
        )
        for one in workings_of(result).problem.measured()
    ]
    return pd.DataFrame(rows, columns=["Set", "Residual", "Weight", "Sources"])
