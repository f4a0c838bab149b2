"""The choice of measurements that leaves the least variance in a set of predictions.

Parameters are whitened, so that today's covariance is the identity. Slopes of candidates are
[candidate, value, parameter], in units of their noise.
"""

import numpy as np

_MOST_PASSES, _GAIN = 20, 1e-9


def best_design(candidates: np.ndarray, targets: np.ndarray, count: int) -> list[int]:
    """Greedy, then exchanged one by one while that gains (Fedorov 1972); the most useful first."""
    importance = targets.T @ targets
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(np.argmax(_gains(candidates, candidates[chosen], importance))))
    for _ in range(_MOST_PASSES):
        before = list(chosen)
        for place in range(count):
            others = candidates[chosen[:place] + chosen[place + 1 :]]
            gains = _gains(candidates, others, importance)
            if gains.max() > gains[chosen[place]] * (1 + _GAIN):
                chosen[place] = int(np.argmax(gains))
        if chosen == before:
            break
    ordered: list[int] = []
    while chosen:
        gains = _gains(candidates[chosen], candidates[ordered], importance)
        ordered.append(chosen.pop(int(np.argmax(gains))))
    return ordered


def covariance_after(measured: np.ndarray) -> np.ndarray:
    rows = measured.reshape(-1, measured.shape[-1])
    return np.linalg.inv(np.eye(rows.shape[1]) + rows.T @ rows)


def _gains(candidates: np.ndarray, measured: np.ndarray, importance: np.ndarray) -> np.ndarray:
    """The fall in summed variance from each candidate, by Woodbury's identity."""
    reach = candidates @ covariance_after(measured)
    doubt = np.eye(candidates.shape[1]) + reach @ candidates.mT
    return np.trace(np.linalg.solve(doubt, reach @ importance @ reach.mT), axis1=1, axis2=2)
