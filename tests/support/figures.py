"""Redraws the manual's figures by running its examples: `python -m tests.support.figures`."""

import contextlib
import tempfile
from pathlib import Path

from PIL import Image

from tests.support.manual import FIGURES, PAGES, drawn_by, run


def redraw(page):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        run(page, "python")
        for name in drawn_by(page):
            # A palette makes the file a third of the size.
            with Image.open(name) as image:
                small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
            small.save(FIGURES / name, optimize=True)
            print(f"Wrote {Path('docs', 'figures', name)}")


if __name__ == "__main__":
    for page in filter(drawn_by, PAGES):
        redraw(page)
