"""J' Γ⁻¹ J for unit innovation variance: exact, by Pierce, and in the limit."""

import numpy as np
from scipy import linalg

from ..model import limits
from ..model import polynomials as poly
from ..model.checks import Array
from ..model.process import Process
from ..model.regressors import Regressors, triangular_root
from ..model.whitening import Whitened, filter_from_rest, whiten

_BLOCK = 2**21
"""Numbers held at once, which keeps memory flat however long the series."""


def information(process: Process, terms: Regressors, method: str, ns: Array, keep: int) -> Array:
    """Return the information on the last ``keep`` terms, the others estimated too, at each n.

    ``ns`` is sorted. A QR factor is carried forward in time, which stays accurate when terms are
    nearly collinear. Runs of nearby n are then read off running sums taken in the factor's own
    basis, so a whole power curve costs little more than its last point.
    """
    if method == "exact":
        white = whiten(process, terms.matrix[None])
    else:
        white = Whitened.complete(pierce_rows(process, terms)[None], np.zeros(1))
    counts, size = ns - terms.dropped, white.state_size + len(terms.names)
    root = np.diag((np.arange(size) < white.state_size).astype(float))
    result = np.empty((len(ns), keep, keep))
    faded = white.trace_length() if white.state_size else 0
    seen = done = 0
    while done < len(ns):
        while seen < counts[done]:
            stop = min(counts[done], seen + max(2**16 // size, 4 * size))
            root = triangular_root(np.vstack([root, white.columns(seen, stop)[0].T]))
            seen = stop
            if white.state_size and seen >= faded:
                # No later row bears on the unseen past, so its columns are eliminated for good.
                size = len(terms.names)
                root, white = root[-size:, -size:], Whitened.complete(white.values, np.zeros(1))
        kept = root[-keep:, -keep:]
        result[done] = kept.T @ kept
        done += 1
        reach = min(seen + _BLOCK // size**2, faded if white.state_size else counts[-1])
        nearby = counts[done : np.searchsorted(counts, reach, "right")]
        if len(nearby) > 4:
            rows = linalg.lapack.dtrtri(root)[0].T @ white.columns(seen, nearby[-1])[0]
            gains = _running_information(rows, nearby - seen - 1, keep).reshape(keep**2, -1)
            found = (np.kron(kept, kept).T @ gains).T.reshape(-1, keep, keep)
            result[done : done + len(found)] = found
            done += len(found)
    return result


def _running_information(rows: Array, at: Array, keep: int) -> Array:
    """Eliminate all but ``keep`` terms from I + Σ row row', for as long as that stays accurate."""
    size = len(rows)
    upper = [np.cumsum(rows[i] * rows[i:], axis=1) for i in range(size)]
    if len(at) < rows.shape[1]:
        upper = [sums[:, at] for sums in upper]
    for sums in upper:
        sums[0] += 1
    floors = [1e-6 * sums[0] for sums in upper]
    for i in range(size - keep):
        # In exact arithmetic no pivot is below 1.
        ratios = upper[i] / np.maximum(upper[i][0], 0.5)
        for j in range(1, size - i):
            upper[i + j] -= ratios[j] * upper[i][j:]
    lost = np.any([sums[0] < floor for sums, floor in zip(upper, floors, strict=True)], axis=0)
    good = int(lost.argmax()) if lost.any() else len(at)
    span = range(size - keep, size)
    return np.array([[upper[min(i, j)][abs(i - j), :good] for j in span] for i in span])


def pierce_rows(process: Process, terms: Regressors) -> Array:
    """Return κ and v_t of eq. (8): each term filtered as if from the infinite past.

    In that past an intervention was zero, the trend ran on and a covariate kept its first value.
    """
    ar, ma = (np.polynomial.Polynomial(side[0]) for side in (process.ar, process.ma))
    kappa = ar(1) / ma(1)
    mean_lag = (ar.deriv()(1) - kappa * ma.deriv()(1)) / ma(1)
    line, slope = np.zeros_like(terms.matrix), np.zeros((len(terms.names), 1))
    line[: terms.ongoing] = terms.matrix[: terms.ongoing, :1]
    if "trend" in terms.names and not terms.dropped:
        row = terms.names.index("trend")
        line[row], slope[row] = terms.matrix[row], 1
    filtered = filter_from_rest(process, (terms.matrix - line)[None])[0]
    return np.asarray(filtered + kappa * line - mean_lag * slope)


def limiting_covariance(process: Process, terms: Regressors, method: str, keep: int) -> Array:
    """Return the covariance of the last ``keep`` estimates as n grows without end.

    ``terms`` must run on until each is a straight line. Any combination of them that persists is
    learnt exactly in the end. What is left are the combinations that die out, and the finite
    information in those.
    """
    scale = abs(terms.matrix).max(axis=1)
    last, before = terms.matrix[:, -1] / scale, terms.matrix[:, -2] / scale
    _, sizes, directions = np.linalg.svd([last, (last - before) * terms.matrix.shape[1]])
    fading = directions[(sizes > 1e-8).sum() :]
    fading = np.where(abs(fading) < 1e-10, 0, fading) / scale
    if len(fading) == 0:
        return np.zeros((keep, keep))
    if method == "exact":
        # Read backwards, a series with an endless future has an endless past: π(B) is exact.
        rows = filter_from_rest(process, (fading @ terms.matrix)[None, :, ::-1])[0]
    else:
        rows = fading @ pierce_rows(process, terms)
    spread = np.linalg.solve(triangular_root(rows.T).T, fading[:, -keep:])
    return np.asarray(spread.T @ spread)


def settling_time(polynomial: Array, name: str) -> int:
    """Return the lags that the limit must look past for 1 / polynomial to die out."""
    lags = poly.decay_length(polynomial)[0]
    if lags > limits.MAX_N / 4:
        raise ValueError(
            f"{name} is within about 1e-4 of the unit circle, too near for the limit as n grows "
            "to be computed. Give a finite n, or use method='exact' with a plain intervention."
        )
    return int(lags)
