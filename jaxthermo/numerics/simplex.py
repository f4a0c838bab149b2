"""Evenly spread compositions."""

import math

import numpy as np


def simplex_size(count: int, divisions: int) -> int:
    return math.comb(divisions + count - 1, count - 1)


def simplex_grid(count: int, divisions: int) -> np.ndarray:
    """All rows of `count` fractions that are multiples of 1 / `divisions`."""
    return simplex_rows(count, divisions, np.arange(simplex_size(count, divisions)))


def simplex_rows(count: int, divisions: int, rows: np.ndarray) -> np.ndarray:
    """Some rows of `simplex_grid`, which is in lexical order, without making the others."""
    from_end = simplex_size(count, divisions) - 1 - rows
    left = [np.full_like(rows, divisions)]  # the divisions not yet given to a component
    for parts in range(count, 2, -1):
        sizes = np.array([0, *(simplex_size(parts, some) for some in range(divisions + 1))])
        left.append(np.searchsorted(sizes, from_end, side="right") - 1)
        from_end = from_end - sizes[left[-1]]
    left += [from_end] * (count > 1) + [0 * rows]
    return -np.diff(np.stack(left, axis=-1), axis=-1) / divisions


def onto_simplex(cube: np.ndarray) -> np.ndarray:
    """Fractions with one column more. Points spread evenly in the unit cube stay so."""
    shares = (1 - cube) ** (1 / np.arange(cube.shape[1], 0, -1))
    left = np.pad(np.cumprod(shares, axis=1), ((0, 0), (1, 1)), constant_values=(1, 0))
    return left[:, :-1] - left[:, 1:]


def quasi_random(dimensions: int, start: int, stop: int) -> np.ndarray:
    """A stretch of Halton's sequence in the unit cube, whose first point, a corner, is skipped."""
    from scipy.stats import qmc

    if not dimensions:
        return np.empty((stop - start, 0))
    sequence = qmc.Halton(dimensions, scramble=False)
    sequence.num_generated = start + 1  # fast_forward would make every point on the way
    return np.asarray(sequence.random(stop - start))


def survey_grid(count: int, most: int) -> np.ndarray:
    """Up to about `most` compositions, closer together near the edges, where G curves most."""
    fitting = (d for d in range(2, most) if simplex_size(count, d) <= most)
    squares = simplex_grid(count, max(fitting, default=2)) ** 2
    return squares / squares.sum(axis=1, keepdims=True)
