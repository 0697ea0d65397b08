"""Newton's method with a line search, stepping the shock when the whole of it is too much.

A small system gets a dense Jacobian, which is kept for as long as it gives fast progress. A large
one gets Jacobian-free GMRES. A model with a preconditioner first gets Anderson's acceleration.
"""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, gmres

from pipeline.arrays import Floats
from pipeline.cge.krylov import Map, Preconditioner, Subspace, accelerate
from pipeline.errors import InputError, SolveError, first_few

TOLERANCE = 1e-11
"""On each equation. They are logs of ratios, or shares of GDP."""
LARGEST_DENSE = 1500
_SMALLEST_STEP = 1 / 1024
_POINTS_AT_ONCE = 64
_MOST_DIRECTIONS = 250


class Equations(Protocol):
    size: int

    def residuals(self, points: Floats, shock: float) -> Floats: ...
    def unknown_names(self) -> list[str]: ...
    def equation_names(self) -> list[str]: ...
    def preconditioner(self) -> Preconditioner | None: ...


@dataclass(frozen=True)
class Root:
    point: Floats
    residual: float
    steps: int
    """Into how many parts the shock was cut."""
    inverse: Map | None = None
    """Of the Jacobian, roughly: from residuals to the step that would cause them."""


def solve(system: Equations, dense: bool | None = None, near: Root | None = None) -> Root:
    """Solve from the benchmark, which is the point zero. Raises rather than give a near miss.

    `near` is the root of a like system with the same unknowns, from which to try first.
    """
    if near and near.inverse and (root := _accelerated(system, near.inverse, near.point)):
        return root
    direction = _directions(system, dense)
    if isinstance(direction, _Preconditioned) and (
        root := _accelerated(system, direction.inverse, np.zeros(system.size))
    ):
        return root
    point, slope = np.zeros(system.size), np.zeros(system.size)
    reached, step, steps = 0.0, 1.0, 0
    while True:
        shock = min(1.0, reached + step)
        trial, residuals = _newton(system, direction, point + slope * (shock - reached), shock)
        if _largest(residuals) <= TOLERANCE:
            steps += 1
            if shock == 1:
                return Root(trial, _largest(residuals), steps, direction.inverse)
            slope = (trial - point) / (shock - reached)
            point, reached, step = trial, shock, step * 2
        elif shock - reached <= _SMALLEST_STEP:
            raise SolveError(_no_solution(system, point, residuals, reached))
        else:
            step = (shock - reached) / 2
            direction.renew(point, reached)


def sharpened(system: Equations, root: Root) -> Root:
    """The root, with the inverse of the Jacobian there: a start for many solves near it."""
    if system.size <= LARGEST_DENSE:
        inverse = np.linalg.inv(_jacobian(system, root.point, 1.0))
        return replace(root, inverse=inverse.dot)
    return root


def _accelerated(system: Equations, inverse: Map, start: Floats) -> Root | None:
    with np.errstate(all="ignore"):
        point, gaps = accelerate(
            lambda point: system.residuals(point[None], 1.0)[0], inverse, start, TOLERANCE
        )
    return Root(point, _largest(gaps), 1, inverse) if _largest(gaps) <= TOLERANCE else None


def _directions(system: Equations, dense: bool | None) -> "_Dense | _Krylov | _Preconditioned":
    if not dense and (preconditioner := system.preconditioner()):
        return _Preconditioned(system, preconditioner)
    small = system.size <= LARGEST_DENSE
    return _Dense(system) if dense or (dense is None and small) else _Krylov(system)


class _Dense:
    """Newton directions from a factored Jacobian, which may be of an earlier point."""

    is_exact = False

    def __init__(self, system: Equations) -> None:
        self.system = system
        origin = np.zeros(system.size)
        self.renew(origin, 0.0)
        # Forward differences blur a zero singular value, so a doubtful case is looked at closely.
        if not self._smallest_singular_value() > 1e-4:
            _refuse_if_singular(system, _jacobian(system, origin, 0.0, central=True))

    def renew(self, point: Floats, shock: float) -> None:
        with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
            self._factors = linalg.lu_factor(
                _jacobian(self.system, point, shock), check_finite=False
            )

    def __call__(self, point: Floats, shock: float, residuals: Floats) -> Floats:
        return -self.inverse(residuals)

    def inverse(self, residuals: Floats) -> Floats:
        return np.asarray(linalg.lu_solve(self._factors, residuals, check_finite=False))

    def _smallest_singular_value(self) -> float:
        """By inverse iteration."""
        vector, growth = np.cos(np.arange(self.system.size)), np.inf
        with np.errstate(all="ignore"):
            for transposed in (0, 1, 0, 1):
                unit = vector / np.linalg.norm(vector)
                vector = linalg.lu_solve(self._factors, unit, transposed, check_finite=False)
                growth = float(np.linalg.norm(vector))
        return 1 / growth


class _Krylov:
    """Newton directions from products of the Jacobian with vectors, by finite differences."""

    is_exact = True
    inverse = None

    def __init__(self, system: Equations) -> None:
        self.system = system

    def renew(self, point: Floats, shock: float) -> None:
        """Nothing is kept between points."""

    def __call__(self, point: Floats, shock: float, residuals: Floats) -> Floats:
        product = partial(_product, self.system, point, shock, residuals)
        size = self.system.size
        jacobian = LinearOperator((size, size), matvec=product, dtype=np.float64)
        with np.errstate(all="ignore"):
            return gmres(jacobian, -residuals, rtol=1e-4, restart=min(size, 400), maxiter=1)[0]


class _Preconditioned:
    """Newton directions as `_Krylov` has them, but helped by the model's preconditioner."""

    is_exact = True

    def __init__(self, system: Equations, preconditioner: Preconditioner) -> None:
        self.system, self.preconditioner = system, preconditioner
        origin = np.zeros(system.size)
        benchmark = system.residuals(origin[None], 0.0)[0]
        self.inverse = self._subspace(origin, 0.0, benchmark)
        # A singular Jacobian cannot give arbitrary residuals. Trying also improves the inverse.
        arbitrary = np.random.default_rng(0).standard_normal(system.size)
        with np.errstate(all="ignore"):
            step = self.inverse.solve(arbitrary, 0.01 / np.sqrt(system.size))
            if not _norm(arbitrary - _product(system, origin, 0.0, benchmark, step)) < 0.015:
                self._refuse_if_singular(origin, arbitrary)

    def _refuse_if_singular(self, origin: Floats, direction: Floats) -> None:
        """Take from a direction all that its product explains. What is left decides nothing."""
        product = partial(_product, self.system, origin, 0.0, None)
        subspace = self._subspace(origin, 0.0, None)
        for _ in range(2):
            direction = direction - subspace.solve(product(direction), 1e-4)
        if _norm(direction) > 1e-5 and _norm(product(direction)) < 1e-6 * _norm(direction):
            raise _singular(self.system, direction)

    def renew(self, point: Floats, shock: float) -> None:
        """Nothing is kept between points."""

    def __call__(self, point: Floats, shock: float, residuals: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._subspace(point, shock, residuals).solve(-residuals, 1e-4)

    def _subspace(self, point: Floats, shock: float, residuals: Floats | None) -> Subspace:
        product = partial(_product, self.system, point, shock, residuals)
        return Subspace(product, self.system.size, self.preconditioner, _MOST_DIRECTIONS)


def _product(
    system: Equations, point: Floats, shock: float, residuals: Floats | None, vector: Floats
) -> Floats:
    """The Jacobian times a vector: by a forward difference from `residuals`, or a central one."""
    length = (1e-5 if residuals is None else 1e-7) / (_largest(vector) or 1.0)
    ahead = system.residuals((point + length * vector)[None], shock)[0]
    if residuals is not None:
        return np.asarray((ahead - residuals) / length)
    behind = system.residuals((point - length * vector)[None], shock)[0]
    return np.asarray((ahead - behind) / (2 * length))


def _newton(
    system: Equations, direction: _Dense | _Krylov | _Preconditioned, point: Floats, shock: float
) -> tuple[Floats, Floats]:
    """The best point found, and its residuals."""
    residuals = system.residuals(point[None], shock)[0]
    renewals, fresh = 0, direction.is_exact
    while TOLERANCE < _largest(residuals) < np.inf and renewals < 12:
        before = _norm(residuals)
        full = direction(point, shock, residuals)
        for length in 0.5 ** np.arange(7 if fresh else 1):
            trial = system.residuals((point + length * full)[None], shock)[0]
            if _norm(trial) < (1 - 0.01 * length) * before:
                point, residuals = point + length * full, trial
                break
        else:
            if fresh:
                break
        fresh = direction.is_exact
        if _norm(residuals) > 0.5 * before:
            direction.renew(point, shock)
            renewals, fresh = renewals + 1, True
    return point, residuals


def _jacobian(system: Equations, point: Floats, shock: float, central: bool = False) -> Floats:
    step = 1e-5 if central else 1e-7
    here = system.residuals(point[None], shock)
    columns = []
    for first in range(0, system.size, _POINTS_AT_ONCE):
        moves = step * np.eye(min(_POINTS_AT_ONCE, system.size - first), system.size, first)
        ahead = system.residuals(point + moves, shock)
        behind = system.residuals(point - moves, shock) if central else here
        with np.errstate(all="ignore"):
            columns.append((ahead - behind) / (2 * step if central else step))
    return np.vstack(columns).T


def _refuse_if_singular(system: Equations, jacobian: Floats) -> None:
    _, singular_values, directions = np.linalg.svd(jacobian)
    if singular_values[-1] < 1e-8:
        raise _singular(system, directions[-1])


def _singular(system: Equations, direction: Floats) -> InputError:
    loose, names = np.abs(direction), system.unknown_names()
    ranked = [names[i] for i in np.argsort(-loose, kind="stable") if loose[i] > 0.2 * loose.max()]
    return InputError(
        f"the model is singular with this closure and these elasticities: nothing decides "
        f"{first_few(ranked)}. Fix one of these and free another variable, or allow some "
        "substitution where an elasticity is zero."
    )


def _no_solution(system: Equations, point: Floats, residuals: Floats, reached: float) -> str:
    gaps = np.nan_to_num(np.abs(residuals), nan=np.inf, posinf=np.inf)
    equations, unknowns = system.equation_names(), system.unknown_names()
    worst = [
        f"{equations[i]} ({f'{gaps[i]:.1e}' if gaps[i] < np.inf else 'a negative value'})"
        for i in np.argsort(-gaps, kind="stable")[:3]
    ]
    farthest = [
        f"{unknowns[i]} ({'up' if point[i] > 0 else 'down'})"
        for i in np.argsort(-np.abs(point))[:3]
    ]
    moved = f"\n  Moved the most: {', '.join(farthest)}." if reached else ""
    return (
        f"no equilibrium was found beyond {reached:.1%} of the shock.\n"
        f"  Worst equations: {', '.join(worst)}.{moved}\n"
        "Try a smaller shock, other elasticities, or a closure that lets more adjust."
    )


def _largest(vector: Floats) -> float:
    return float(np.abs(vector).max()) if np.isfinite(vector).all() else np.inf


def _norm(vector: Floats) -> float:
    return float(np.linalg.norm(vector)) if _largest(vector) < 1e100 else np.inf
