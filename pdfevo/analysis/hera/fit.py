"""Fitting HERAPDF's parametrisation to the cross sections, with a Hessian error set."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from pdfevo.analysis.hera import model
from pdfevo.analysis.hera.data import ChiSquared, Measurements
from pdfevo.arguments import Progress
from pdfevo.arrays import FloatArray
from pdfevo.dis import reduced_cross_section
from pdfevo.errors import InputError, warn
from pdfevo.evolution.linearise import LinearTable, linearise
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.theory import Theory

_MOST_STEPS = 2000
_TOLERANCE = 1e-10  # Relative to the sum of squares, which is about 1e4.


def scheme_of_charged_current(scheme: str) -> str:
    """The heavy-quark scheme for the charged current: zero-mass for FONLL-A, else `scheme`."""
    return "zero-mass" if scheme == "FONLL-A" else scheme


def cross_sections(data: Measurements, scheme: str, partons: Partons) -> FloatArray:
    """The prediction for every point, from partons at any scale."""
    found = np.empty((len(partons.node_values), len(data.x)))
    for flavour, current in sorted(set(zip(data.flavour, data.current, strict=True))):
        own = (data.flavour == flavour) & (data.current == current)
        found[:, own] = reduced_cross_section(
            partons,
            data.x[own],
            data.y[own],
            data.lepton[own],
            current,
            q2=data.q2[own],
            scheme=scheme if current == "NC" else scheme_of_charged_current(scheme),
            flavour=flavour,
        )
    return found if partons.stacked else found[0]


def prediction_table(
    data: Measurements, theory: Theory, scheme: str, progress: Progress | None = None
) -> LinearTable:
    """Tabulate `cross_sections` as a matrix that acts on the input partons, like an FK table."""
    return linearise(
        partial(cross_sections, data, scheme),
        theory=theory,
        q2=model.INPUT_Q2,
        x_min=float(data.x.min()),
        flavours=model.PIDS,
        progress=progress,
    )


@dataclass(frozen=True, eq=False)
class HeraFit:
    """The result of the fit, at the minimum of χ².

    Attributes
    ----------
    parameters : array
        In the order of `model.PARAMETERS`.
    steps : array, shape (14, 14)
        Each row is an eigenvector of the Hessian, of the length that raises χ² by 1.
    prediction : array
        The cross section at each point, without the correlated shifts.
    """

    data: Measurements
    theory: Theory
    parameters: FloatArray
    steps: FloatArray
    prediction: FloatArray
    agreement: ChiSquared

    @property
    def errors(self) -> FloatArray:
        """One standard deviation of each parameter."""
        return np.linalg.norm(self.steps, axis=0)

    def partons(self, x_min: float = 1e-7, *, errors: bool = True) -> Partons:
        """The fitted partons at the input scale, as a symmetric Hessian set if `errors`.

        Member 0 is the best fit, and each row of `steps` adds one member. The members are linear in
        the parameters, because the gluon parameters lie along a curved valley of χ², which a finite
        straight step would leave.
        """

        def members(x: FloatArray) -> FloatArray:
            best = model.densities(self.parameters, x)
            changes = np.tensordot(self.steps, model.derivatives(self.parameters, x), 1)
            return np.concatenate([[best], best + changes]) if errors else best

        xf = model.as_input(members)
        return Partons.from_function(xf, theory=self.theory, q2=model.INPUT_Q2, x_min=x_min)


def fit(
    data: Measurements,
    table: LinearTable,
    start: FloatArray = model.START,
    report: Callable[[int, float], object] | None = None,
) -> HeraFit:
    """Minimise χ², using the `prediction_table` of the data and calling ``report(step, χ²)``."""
    from scipy.optimize import least_squares

    if len(data.x) <= len(start):
        raise InputError(
            f"{len(data.x)} points cannot fix {len(start)} parameters. Lower the cut on Q²."
        )
    matrix, history = table.matrix.reshape(len(data.x), -1), []

    @lru_cache(maxsize=1)
    def agreement(key: bytes) -> ChiSquared | None:
        prediction = matrix @ model.densities(np.frombuffer(key), table.x).ravel()
        return ChiSquared(data, prediction) if (prediction > 0).all() else None

    def residuals(parameters: FloatArray) -> FloatArray:
        # A step that makes a cross section negative has no χ², and the minimiser shortens it.
        found = agreement(parameters.tobytes())
        return found.residuals if found else np.full(sum(data.correlated.shape) + 1, np.inf)

    def jacobian(parameters: FloatArray) -> FloatArray:
        found = agreement(parameters.tobytes())
        assert found  # The Jacobian is only needed where a step was accepted.
        history.append(found.chi2)
        if report:
            report(len(history), found.chi2)
        slopes = model.derivatives(parameters, table.x).reshape(len(parameters), -1)
        return found.jacobian(matrix @ slopes.T)

    if not agreement(np.asarray(start, dtype=float).tobytes()):
        raise InputError(
            "The fit's first guess makes a cross section negative; raise the cut on Q²."
        )
    bounds, tolerances = (model.LOWEST, np.inf), {"ftol": _TOLERANCE, "xtol": _TOLERANCE}
    result = least_squares(
        residuals, start, jacobian, bounds, x_scale="jac", max_nfev=_MOST_STEPS, **tolerances
    )
    if not result.success:
        warn(
            f"The fit has not converged in {_MOST_STEPS} steps; χ² may be above its minimum. "
            "Fit again, starting from these parameters."
        )
    for name, gap in zip(model.PARAMETERS, result.x - model.LOWEST, strict=True):
        if gap < 1e-3:
            warn(
                f"The parameter {name} ended at its lower limit, so the Hessian errors do not "
                "hold. Do not quote them; try another cut on Q² or another scheme."
            )
    # Unlike the bare matrix, the table warns if its nodes do not resolve the fitted partons.
    prediction = table(model.as_input(partial(model.densities, result.x)))
    steps = _eigenvectors(result.jac)
    return HeraFit(data, table.theory, result.x, steps, prediction, ChiSquared(data, prediction))


def _eigenvectors(jacobian: FloatArray) -> FloatArray:
    """The parameter steps that raise χ² by 1, for the Hessian 2 JᵀJ, where J is `jacobian`."""
    scales = np.linalg.norm(jacobian, axis=0)
    _, singular, directions = np.linalg.svd(jacobian / scales, full_matrices=False)
    return directions / singular[:, None] / scales
