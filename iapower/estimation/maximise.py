"""Maximise the likelihood of many series together: a shared grid, then refinement."""

from functools import cache
from itertools import combinations

import numpy as np
from scipy import ndimage
from scipy.stats import qmc

from ..model.checks import Array
from .likelihood import Likelihood, Profile

_NODES = np.arange(-4, 5)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_STEP = 1e-4


def lattice(size: int, points: int) -> Array:
    """Return the midpoints of ``points`` equal cells along each of ``size`` angles."""
    side = np.pi * ((np.arange(points) + 0.5) / points - 0.5)
    return np.stack(np.meshgrid(*[side] * size, indexing="ij"), axis=-1).reshape(-1, size)


@cache
def scatter(size: int, count: int) -> Array:
    """Return evenly spread points in the unit cube: the same ones on every machine."""
    return np.asarray(qmc.Sobol(size, scramble=False).random(count) + 0.5 / count)


def start_grid(size: int) -> Array:
    """Return the angles at which every series is tried first."""
    if size == 0:
        return np.empty((1, 0))
    if size <= 2:
        return lattice(size, 48 if size == 1 else 16)
    return np.vstack([np.zeros(size), 2.6 * (scatter(size, 256) - 0.5)])


def maximise(
    likelihood: Likelihood, series: Array, surface: Profile | None = None
) -> tuple[Array, Profile]:
    """Return each series' best angles and its profile there. A failure has infinite deviance.

    ``surface`` is the profile on `start_grid`, for a caller that has it already.
    """
    size = likelihood.family.size
    if size == 0:
        angles = np.empty((len(series), 0))
        return angles, likelihood.at(angles, series)
    grid = start_grid(size)
    if surface is None:
        surface = likelihood.on_grid(grid, series)
    if size > 1 or likelihood.thorough:
        return _climb(likelihood, series, grid, surface.deviance)
    angles, profile, trusted = _interpolate(grid[:, 0], surface)
    if len(rough := np.flatnonzero(~trusted)):
        angles[rough], exact = _climb(likelihood, series[rough], grid, surface.deviance[rough])
        for values, better in zip(profile, exact, strict=True):
            values[rough] = better
    return angles, profile


def _interpolate(grid: Array, surface: Profile) -> tuple[Array, Profile, Array]:
    """Refine one parameter on the polynomial through the nine grid values around its best.

    This needs no further likelihoods. It is trusted where the highest powers are negligible and
    no other dip could be deeper, which leaves an error of about 1e-4 at most in the parameter.
    """
    best = surface.deviance.argmin(axis=1)
    # The profile is symmetric about each end of the grid.
    around = np.pad(np.arange(len(grid)), 4, mode="symmetric")[best[:, None] + 4 + _NODES]
    rows = np.arange(len(best))[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        powers = _TO_POWERS @ surface.deviance[rows, around].T
        slope, bend = (np.polynomial.polynomial.polyder(powers, order) for order in (1, 2))
        trials = np.linspace(-1, 1, 17)
        offset = trials[(np.vander(trials, 9, increasing=True) @ powers).argmin(axis=0)]
        for _ in range(3):
            gradient, curvature = (
                np.polynomial.polynomial.polyval(offset, c, tensor=False) for c in (slope, bend)
            )
            step = np.clip(gradient / abs(curvature), -0.1, 0.1)
            offset -= step
        wobble = abs(powers[7:]).sum(axis=0)
        trusted = (wobble < 3e-5 * curvature) & (abs(step) < 1e-3)
        # At the edge a moving average has no curvature, and the angle hardly moves the parameter.
        trusted |= (wobble < 1e-5) & (best % (len(grid) - 1) == 0)
        weights = np.vander(offset, 9, increasing=True) @ _TO_POWERS
        profile = Profile(
            *(
                np.einsum("kj,kj...->k...", weights, values[rows if len(values) > 1 else 0, around])
                for values in surface
            )
        )
        padded = np.pad(surface.deviance.T, ((1, 1), (0, 0)), mode="edge")
        left, middle, right = padded[:-2], padded[1:-1], padded[2:]
        # A parabola falls below its lowest node by at most an eighth of its second difference.
        deep = middle - (left + right - 2 * middle) / 6 <= middle.min(axis=0)
        trusted &= (deep & (middle <= left) & (middle <= right)).sum(axis=0) == 1
    return (grid[best] + offset * np.pi / len(grid))[:, None], profile, trusted


def _climb(
    likelihood: Likelihood, series: Array, grid: Array, deviance: Array
) -> tuple[Array, Profile]:
    """Run Newton's method from the most promising grid points, and keep the best result."""
    size, everyone = grid.shape[1], np.arange(len(series))
    starts, window = 4, 1 if size < 3 else 20.0
    if likelihood.thorough:
        starts, window = min(4 * size, 16), np.inf
    # The dips of a lattice come first. After them come the best points that lie apart.
    dips = _dips(deviance, size)
    close = abs(grid[:, None] - grid).max(axis=2) < 0.5
    remaining = deviance - 1e6 * dips
    cutoff = remaining.min(axis=1) + window
    owners, points = [], []
    for start in range(starts):
        best = remaining.argmin(axis=1)
        worthwhile = (remaining[everyone, best] < cutoff) | (start == 0)
        owners.append(everyone[worthwhile])
        points.append(grid[best[worthwhile]])
        remaining[close[best] & ~dips] = remaining[everyone, best] = np.inf
    owner = np.concatenate(owners)
    angles, value = _newton(likelihood, series[owner], np.concatenate(points))
    order = np.lexsort((value, owner))
    winner = order[np.searchsorted(owner[order], everyone)]
    profile = likelihood.at(angles[winner], series)
    profile.deviance[~np.isfinite(value[winner])] = np.inf
    return angles[winner], profile


def _dips(deviance: Array, size: int) -> Array:
    """Mark the points of a lattice that no neighbour undercuts. Scattered points have none."""
    if size > 2:
        return np.zeros(deviance.shape, bool)
    cube = deviance.reshape(len(deviance), *[round(deviance.shape[1] ** (1 / size))] * size)
    lowest = ndimage.minimum_filter(cube, (1, *[3] * size))
    return np.asarray(cube == lowest).reshape(deviance.shape)


def derivatives(
    likelihood: Likelihood, series: Array, angles: Array, value: Array
) -> tuple[Array, Array]:
    """Return the deviance's gradient and Hessian by differences, or zeros where it is infinite."""
    count, size = angles.shape
    unit = np.eye(size)
    first, second = np.array(list(combinations(range(size), 2)), dtype=int).reshape(-1, 2).T
    moves = _STEP * np.vstack([unit, -unit, unit[first] + unit[second]])
    trial = (angles[:, None] + moves).reshape(-1, size)
    moved = likelihood.deviance(trial, np.repeat(series, len(moves), axis=0)).reshape(count, -1)
    with np.errstate(invalid="ignore"):
        rise = moved - value[:, None]
    rise[~np.isfinite(rise).all(axis=1)] = 0
    up, down, both = np.split(rise, [size, 2 * size], axis=1)
    hessian = (up + down)[:, None] * unit
    hessian[:, first, second] = hessian[:, second, first] = both - up[:, first] - up[:, second]
    return (up - down) / (2 * _STEP), hessian / _STEP**2


def _newton(likelihood: Likelihood, series: Array, angles: Array) -> tuple[Array, Array]:
    """Each series stops on its own, so its result does not depend on the rest of the batch."""
    value = likelihood.deviance(angles, series)
    active = np.flatnonzero(np.isfinite(value))
    moving_average = np.array(["theta" in name for name in likelihood.family.names])
    for _ in range(200):
        if len(active) == 0:
            break
        gradient, hessian = derivatives(likelihood, series[active], angles[active], value[active])
        bends, axes = np.linalg.eigh(hessian)
        # Taking |curvature| turns a saddle or a ridge into a descent.
        along = np.einsum("kij,ki->kj", axes, gradient) / np.maximum(abs(bends), 1e-3)
        step = -np.einsum("kij,kj->ki", axes, np.clip(along, -0.4, 0.4))
        # A moving average's deviance is quartic at the edge: a step goes about a third of the way.
        to_edge = np.pi / 2 - angles[active] % np.pi
        creeping = (abs(to_edge) < 0.2) & (abs(step - 0.36 * to_edge) < 0.045 * abs(to_edge))
        step = np.where(creeping & moving_average, to_edge, step)
        promise = -np.einsum("ki,ki->k", gradient, step)
        gain, pending = np.zeros(len(active)), np.flatnonzero(promise > 1e-10)
        for _ in range(12):
            if len(pending) == 0:
                break
            rows = active[pending]
            trial = likelihood.deviance(angles[rows] + step[pending], series[rows])
            better = trial < value[rows]
            gain[pending[better]] = (value[rows] - trial)[better]
            angles[rows[better]] += step[pending[better]]
            value[rows[better]] = trial[better]
            pending = pending[~better]
            step[pending] /= 3
        # A full step that gained this little near a well-rounded minimum has all but reached it.
        enough = np.where((bends[:, 0] > 1) & (not likelihood.thorough), 1e-4, 1e-7)
        active = active[gain > enough]
    value[active] = np.inf
    return angles, value
