"""`Partons`: the distributions of all flavours at one scale, which is what evolution acts on."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import momentum_fractions, positive_number, squared_scale, switch
from pdfevo.arrays import FloatArray, Numbers, ReadOnlyArrays, Values, read_only
from pdfevo.display import html_table
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution import measured, propagation
from pdfevo.evolution.arithmetic import Arithmetic
from pdfevo.evolution.error_budget import History, Noise
from pdfevo.evolution.frames import present_partons, spanning_x, xf_frame
from pdfevo.evolution.members import MemberGroup, StackOperator, group_members
from pdfevo.evolution.moments import integral, laplace_variable, moment
from pdfevo.evolution.sampling import RESOLUTION, SamplingOptions, node_x
from pdfevo.evolution.sums import SummedNoise
from pdfevo.evolution.user_function import Input, Roughness, sample_flavours
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.expressions import divide, linear_expression, stored_weights
from pdfevo.qcd.flavours import MINUS, PLUS, QUARKS, Flavour, Flavours
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.targets import PROTON, particle_text
from pdfevo.qcd.theory import Theory, checked_theory

if TYPE_CHECKING:
    from pandas import DataFrame

# A gluon counts as negative only beyond this fraction of its largest value above x = 0.01.
_NEGLIGIBLE = 1e-3
# An inactive quark counts as present above this fraction of the largest active one. A round trip
# through its threshold leaves less than that (tests/evolution/test_round_trip.py).
_VISIBLE_LEFTOVER = 1e-7

LOWER_X_REMEDY = Remedy(
    "start from a function with a lower x_min, or a grid that reaches further",
    "use a set or a table that reaches further",
)


@dataclass(frozen=True, eq=False, repr=False)
class Partons(Arithmetic, ReadOnlyArrays):
    """The parton distributions at one (q2, nf), as smooth functions of x.

    Get partons from `Grid.at`, `from_function`, `from_arrays`, `read_table` or `evolve`. The object
    may hold a stack of several members of a set, and then every result has a leading member axis.

    Partons with the same theory and scale can be added and subtracted, and multiplied by a number.
    A stack can be indexed, as in ``stack[3]`` or ``stack[1:]``. The results keep their error.

    Attributes
    ----------
    theory : Theory
        The theory with which the partons evolve.
    q2 : float
        The factorisation scale in GeV².
    nf : int
        The number of active flavours. A heavier quark need not vanish, but it does not evolve.
    x_min : float
        The smallest x that the partons cover.
    """

    theory: Theory
    q2: float
    nf: int
    x_min: float
    # These three fields are for the package's own use.
    node_values: FloatArray  # (members, rows, nodes), in the stored basis of qcd.flavours
    stacked: bool
    history: History

    @classmethod
    def from_function(
        cls,
        xf: Input,
        *,
        theory: Theory,
        q2: float | None = None,
        q: float | None = None,
        nf: int | None = None,
        x_min: float = 1e-7,
        x_max: float | None = None,
        breaks: ArrayLike = (),
        resolution: float = RESOLUTION,
    ) -> "Partons":
        """Sample a function of flavour and x. The function is called now, and is not kept.

        Parameters
        ----------
        xf : callable, or dict of callables
            ``xf(pid, x)`` gives x f(x) for each PDG id: -6 to -1, 21, 1 to 6, and with QED 22. It
            may return 0 for an absent flavour, or shape (members, len(x)) for a stack. A dict has
            a function of x for each flavour that is present, as in ``{"g": ..., "u_v": ...}``.
            Functions are given an array of x or, if they cannot take that, one x at a time.
        theory : Theory
            The theory to evolve with.
        q2, q : float
            The scale, in GeV² or in GeV. Give one.
        nf : int, optional
            The number of active flavours; at a threshold the default is the larger number.
        x_min : float, optional
            The smallest x needed, down to 1e-12.
        x_max : float, optional
            The largest x at which a relative error of 1e-6 is needed, if that is above 0.99.
        breaks : float or sequence of float, optional
            Up to eight x at which the function has a step or a kink. pdfevo also searches for
            them by itself.
        resolution : float, optional
            The widest gap in x between samples. A feature narrower than this gap can be missed.

        Returns
        -------
        Partons

        Warns
        -----
        AccuracyWarning
            If the function is too rough or too singular to be interpolated to 1e-4.
        """
        point = checked_point(theory, squared_scale(q, q2), nf)
        sampling = SamplingOptions(x_min, x_max, breaks, resolution)
        panels, values, roughness = sample_flavours(xf, theory.dynamics.basis, sampling)
        return cls.from_nodes(panels, values, theory, point, x_min, roughness)

    @classmethod
    def from_arrays(
        cls,
        x: "ArrayLike | DataFrame",
        values: "Mapping[Any, ArrayLike] | DataFrame | None" = None,
        *,
        theory: Theory,
        q2: float | None = None,
        q: float | None = None,
        nf: int | None = None,
        errors: "Mapping[Any, ArrayLike] | ArrayLike | None" = None,
        covariance: "Mapping[Any, ArrayLike] | ArrayLike | None" = None,
    ) -> "Partons":
        """Interpolate points, such as a lattice result, and keep their errors.

        The curve passes through every point and is linear in the values. The errors reach `error`,
        `covariance`, `moment_error`, structure functions and figures, with their correlations.

        Parameters
        ----------
        x : array or DataFrame
            Four or more momentum fractions, in any order. The smallest becomes `x_min`. A DataFrame
            has a column "x", one for each flavour, and any error columns that `read_table` takes.
        values : dict of arrays
            x f(x) for each flavour that is present, named as in `from_function`. The shape
            (members, len(x)) gives a stack. Leave it out if `x` is a DataFrame.
        theory, q2, q, nf
            As in `from_function`.
        errors : dict of arrays, optional
            The absolute standard deviation of each value, independent from point to point.
        covariance : array, or dict of arrays, optional
            One matrix for all the values, with the points of the first flavour, then those of the
            second, and so on. A dict has a matrix for each flavour. The covariance adds to any
            `errors`.

        Returns
        -------
        Partons
        """
        point = checked_point(theory, squared_scale(q, q2), nf)
        points = measured.from_arrays(x, values, errors, covariance, theory.dynamics.basis)
        panels, nodes, x_min, noise = points.on_nodes()
        return cls.from_nodes(panels, nodes, theory, point, x_min, noise)

    @classmethod
    def from_nodes(
        cls,
        panels: Panels,
        values: FloatArray,
        theory: Theory,
        point: Point,
        x_min: float,
        noise: Noise | None = None,
    ) -> "Partons":
        """Make partons from node values of shape ([members,] rows, nodes).

        This method is for the package's own use.
        """
        stack = read_only(values.reshape(-1, *values.shape[-2:]))
        if not theory.dynamics.has_gluon and stack[:, 0].any():
            raise InputError(f"{theory.kind} has no gluon, but the input has one; leave it out")
        history = History(panels, stack, noise)
        theory = theory.anchored(point.q2)
        return cls(theory, point.q2, point.nf, float(x_min), stack, values.ndim == 3, history)

    @property
    def q(self) -> float:
        """The factorisation scale in GeV."""
        return math.sqrt(self.q2)

    @property
    def n_members(self) -> int | None:
        """The length of the member axis, or None if values have no such axis."""
        return len(self.node_values) if self.stacked else None

    @cached_property
    def frozen(self) -> tuple[str, ...]:
        """The inactive heavy quarks whose distributions are not zero, such as intrinsic charm."""
        size = np.abs(self.node_values).max(axis=(0, 2))
        left = np.maximum(size[PLUS], size[MINUS]).tolist()
        return tuple(
            QUARKS[index]
            for index in range(self.nf, 6)
            if (left[index] > _VISIBLE_LEFTOVER * max(left[: self.nf]))
        )

    @property
    def negative_gluon(self) -> tuple[float, float] | None:
        """The smallest and largest x of `negative_gluon_ranges`, or None if there are none."""
        ranges = self.negative_gluon_ranges
        return (ranges[0][0], ranges[-1][1]) if ranges else None

    @property
    def negative_gluon_ranges(self) -> tuple[tuple[float, float], ...]:
        """Each range (low, high) of x in which the gluon of member 0 is negative, in rising x.

        There are none for a kind of distribution that may have either sign.
        """
        if not self.theory.dynamics.positive:
            return ()
        gluon, x = self.node_values[0, 0, ::-1], node_x(self.panels, self.x_min)[::-1]
        negative = gluon < -_NEGLIGIBLE * np.abs(gluon[x >= 0.01]).max()
        changes = np.flatnonzero(np.diff(negative, prepend=False, append=False))
        return tuple((float(x[first]), float(x[end - 1])) for first, end in changes.reshape(-1, 2))

    @overload
    def xf(self, flavour: Flavours, x: Numbers) -> FloatArray: ...
    @overload
    def xf(self, flavour: Flavours, x: ArrayLike) -> Values: ...
    def xf(self, flavour: Flavours, x: ArrayLike) -> Values:
        """Evaluate x times a distribution.

        Parameters
        ----------
        flavour : int, str, or a sequence of them
            A PDG id, or a name: "g", "u", "ubar", "u_v" (u - ubar), "c+" (c + cbar), "valence"
            or "singlet" (all quarks and antiquarks, frozen ones included). It may also be an
            expression: a sum such as "dbar - ubar", "2*u + d", "T3" or "V8", or a ratio of two sums
            such as "d/u". A ratio has no factor of x, and is NaN where its denominator is zero.
        x : float or array
            Momentum fractions in [x_min, 1].

        Returns
        -------
        float or array
            The axes are members (for a stack), flavours (for a sequence), then those of x.
        """
        numerators, denominators = stored_weights(flavour, self.theory.dynamics.basis)
        values = self.evaluate(numerators @ self.node_values, x)
        if denominators is None:
            return values
        is_ratio = denominators.any(axis=-1).reshape(numerators.shape[:-1] + (1,) * np.ndim(x))
        below = np.where(is_ratio, self.evaluate(denominators @ self.node_values, x), 1.0)
        return divide(np.asarray(values), below)

    @overload
    def error(self, flavour: Flavours, x: Numbers) -> FloatArray: ...
    @overload
    def error(self, flavour: Flavours, x: ArrayLike) -> Values: ...
    def error(self, flavour: Flavours, x: ArrayLike) -> Values:
        """Estimate the absolute numerical error of `xf`, at one sigma.

        The estimate adds in quadrature the noise of the input, evolved with its correlations, and
        the error of the numerical method. It includes any errors that were stated for the input,
        but it is not the PDF uncertainty of a set. The first call repeats the evolution, and later
        calls reuse that work.

        Parameters
        ----------
        flavour : int, str, or a sequence of them
            As in `xf`. The error of a sum or of a ratio keeps the correlation of its parts.
        x : float or array
            Momentum fractions in [x_min, 1].

        Returns
        -------
        float or array
            The same shape as `xf`.
        """
        (weights, denominators), v = stored_weights(flavour, self.theory.dynamics.basis), self._v(x)
        errors = np.empty((len(self.node_values), *weights.shape[:-1], *v.shape))
        for index in np.ndindex(weights.shape[:-1]):
            if denominators is not None and denominators[index].any():
                parts = np.array([weights[index], denominators[index]])
                errors[:, *index] = self.history.ratio_error(self.node_values, parts, v)
            else:
                errors[:, *index] = self.history.error(self.node_values, weights[index], v)
        return self._unstack(errors)

    def covariance(self, flavour: Flavours, x: ArrayLike) -> FloatArray:
        """The covariance of `xf` between values of x, and between flavours.

        Its diagonal is the square of `error`. A ratio is expanded to first order in the errors.

        Parameters
        ----------
        flavour, x
            As in `xf`.

        Returns
        -------
        array
            A square matrix, with a row for each x of the first flavour, then for each x of the
            second, and so on. A stack gives one for each member.
        """
        flavours = np.atleast_1d(np.array(flavour, dtype=object)).tolist()
        errors = np.reshape(self.error(flavours, x), (len(self.node_values), -1))
        weights, v = stored_weights(flavours, self.theory.dynamics.basis), self._v(x).ravel()
        matrices = propagation.covariance(self.history, self.node_values, weights, v, errors)
        return matrices if self.stacked else matrices[0]

    def moment(
        self,
        flavour: Flavour,
        n: float = 2,
        *,
        whole: bool | None = None,
        x_min: float | None = None,
    ) -> Values:
        """Integrate x^(n-1) f(x) from x_min to 1, or from 0 to 1.

        Parameters
        ----------
        flavour : int or str
            One flavour or sum of flavours, as in `xf`. A sum such as "dbar - ubar" can have a
            finite moment even if those of its terms diverge.
        n : float, optional
            n = 2 gives the momentum fraction, and n = 1 the number of partons.
        whole : bool, optional
            True adds the part below x_min: the input is continued as a power of x, and its moment
            is evolved exactly. False leaves that part out. The default also leaves it out, but
            warns if it matters.
        x_min : float, optional
            Integrate only from this x to 1, as papers do over the range that data cover.

        Returns
        -------
        float or array
            One number for each member; infinite if ``whole=True`` and the moment diverges.

        Warns
        -----
        AccuracyWarning
            By default, if the part left out is over 0.1% of the same integral of |f|, or diverges.
            With ``whole=True``, if the continuation is uncertain by that much, or diverges.
        """
        asked = linear_expression(flavour, "a moment")
        name, weights = asked.name, self.theory.dynamics.basis.weights_of(asked.numerator)
        if x_min is not None:
            v_max, values = self._upper_limit(x_min, whole), weights @ self.node_values
            return self._unstack(integral(self.panels, values, laplace_variable(n), v_max))
        return self._unstack(moment(self.history, self.node_values, weights, name, n, whole))

    def moment_error(
        self,
        flavour: Flavour,
        n: float = 2,
        *,
        whole: bool | None = None,
        x_min: float | None = None,
    ) -> Values:
        """The error of `moment` at one sigma, from the same sources as `error`.

        Parameters
        ----------
        flavour, n, whole, x_min
            As in `moment`. With ``whole=True`` the error includes that of the continuation below
            x_min, and is infinite if the moment diverges.

        Returns
        -------
        float or array
            One number for each member.
        """
        asked, s = linear_expression(flavour, "a moment"), laplace_variable(n)
        weights = self.theory.dynamics.basis.weights_of(asked.numerator)
        whole = whole is not None and switch(whole, "whole")
        v_max = None if x_min is None else self._upper_limit(x_min, whole)
        errors = propagation.moment_error(
            self.history, self.node_values, weights, s, whole=whole, v_max=v_max
        )
        return self._unstack(errors)

    def to_frame(self, x: ArrayLike | None = None, flavour: Flavours | None = None) -> "DataFrame":
        """Tabulate xf, with one row for each x and one column for each flavour.

        Parameters
        ----------
        x : float or array, optional
            Momentum fractions in [x_min, 1]. The default is about a hundred, over that whole range.
        flavour : int, str, or a sequence of them, optional
            As in `xf`. The default is every parton that is active or frozen.

        Returns
        -------
        pandas.DataFrame
            The columns are ``x`` and then the flavours, under their standard names. A stack has
            rows for each member, and a first column ``member``, which is its place in the stack.
        """
        if flavour is None:
            active = max(group.nf for group in self.member_groups())
            flavour = present_partons(self.theory, active, self.frozen)
        return xf_frame(self.xf, flavour, spanning_x(self.x_min) if x is None else x)

    def _repr_html_(self) -> str:
        """The table that Jupyter shows."""
        theories = len(self.member_groups())
        facts = {
            "Scale": f"Q = {self.q:.6g} GeV, Q² = {self.q2:.6g} GeV²",
            "Active flavours": self.nf,
            "Frozen quarks": ", ".join(self.frozen),
            "Range": f"{self.x_min:g} ≤ x ≤ 1",
            "Belongs to": None if self.particle is None else particle_text(self.particle),
            "Members": f"{self.n_members}, with {theories} theories"
            if theories > 1
            else self.n_members,
            "Negative gluon": describe_ranges(self.negative_gluon_ranges),
        }
        return html_table("Partons", facts | self.theory.facts())

    def __repr__(self) -> str:
        facts = [f"q2={self.q2:.10g} GeV²", f"nf={self.nf}", self.theory.order]
        if self.theory.kind != "unpolarised":
            facts.append(self.theory.kind)
        if self.theory.qed:
            facts.append("QED")
        if self.particle not in (None, PROTON):
            facts.append(particle_text(self.particle))
        facts.append(f"x ≥ {self.x_min:g}")
        if self.stacked:
            facts.append(f"{self.n_members} members")
        if self.frozen:
            facts.append(f"frozen {' and '.join(self.frozen)}")
        if self.negative_gluon:
            facts.append(f"negative gluon within {describe_ranges(self.negative_gluon_ranges)}")
        noise = self.history.noise
        inputs = noise.inputs() if isinstance(noise, SummedNoise) else [noise]
        if propagation.has_stated_errors(self.history):
            facts.append("with stated errors")
        elif not all(isinstance(one, Roughness | measured.MeasuredNoise | None) for one in inputs):
            facts.append("from rounded data: see error()")
        return f"<Partons {', '.join(facts)}>"

    # The remaining methods are for the package's own use.

    @property
    def panels(self) -> Panels:
        """The panels of `node_values`."""
        return self.history.panels

    @overload
    def evaluate(self, rows: FloatArray, x: Numbers) -> FloatArray: ...
    @overload
    def evaluate(self, rows: FloatArray, x: ArrayLike) -> Values: ...
    def evaluate(self, rows: FloatArray, x: ArrayLike) -> Values:
        """Interpolate one row of node values for each member, in the shape that `xf` gives."""
        return self._unstack(self.panels.interpolate(rows, self._v(x)))

    def check_not_varied(self) -> None:
        """Refuse partons that were evolved with `expanded_xif` ≠ 1, as that step must be last."""
        if (xi := self.history.expanded_xif) != 1:
            raise InputError(
                f"These partons were evolved with expanded_xif={xi:g}, so they include a "
                "factor that belongs to the cross section, and cannot be evolved further. "
                "Evolve the original input straight to each scale."
            )

    def member_groups(self) -> tuple[MemberGroup, ...]:
        """The members, grouped by their theory and nf. Usually there is one group."""
        everyone = tuple(range(len(self.node_values)))
        return self.history.variants or (MemberGroup(everyone, self.theory, self.nf),)

    def with_theories(self, theories_and_nf: Iterable[tuple[Theory, int]]) -> "Partons":
        """A copy of these partons, with the given theory and nf for each member."""
        groups = group_members(theories_and_nf)
        history = replace(self.history, variants=groups if len(groups) > 1 else ())
        return replace(self, theory=groups[0].theory, nf=groups[0].nf, history=history)

    def after(self, step: StackOperator, values: FloatArray) -> "Partons":
        """The partons that have these node values after one more step of evolution."""
        groups = []
        for operator, members in zip(step.operators, step.members, strict=True):
            nf = operator.ends[0].nf
            theory = operator.theory.after_evolving(operator.start.nf, nf)
            groups.append(MemberGroup(members, theory, nf))
        return self._moved(
            step.operators[0].ends[0].q2, groups, values, (*self.history.steps, step)
        )

    def before_last_step(self) -> "Partons | None":
        """The partons before the last step of evolution, if that step can be taken again.

        The result is None unless the step used the present theory, with a truncated solution.
        """
        if not (self.history.steps and self.theory.is_truncated):
            return None
        *earlier, last = self.history.steps
        groups = [
            MemberGroup(members, operator.theory, operator.start.nf)
            for operator, members in zip(last.operators, last.members, strict=True)
        ]
        if [group[:2] for group in groups] != [group[:2] for group in self.member_groups()]:
            return None
        values = self.history.origin
        for step in earlier:
            values = step.apply(self.panels, values)[:, 0]
        return self._moved(last.operators[0].start.q2, groups, values, tuple(earlier))

    def _moved(
        self,
        q2: float,
        groups: list[MemberGroup],
        values: FloatArray,
        steps: tuple[StackOperator, ...],
    ) -> "Partons":
        variants = tuple(groups) if len(groups) > 1 else ()
        history = replace(self.history, steps=steps, variants=variants)
        _, theory, nf = groups[0]
        return replace(
            self, theory=theory, q2=q2, nf=nf, node_values=read_only(values), history=history
        )

    def _upper_limit(self, x_min: float, whole: bool | None) -> float:
        """The upper limit v = ln(1/x_min) of the integral for a moment."""
        if whole:
            raise InputError("whole=True integrates from x = 0, so leave out either it or x_min.")
        return float(self._v(positive_number(x_min, "x_min")))

    def _v(self, x: ArrayLike) -> FloatArray:
        return -np.log(momentum_fractions(x, self.x_min, LOWER_X_REMEDY))

    def _unstack(self, values: FloatArray) -> Values:
        return values if self.stacked else values[0]


def describe_ranges(ranges: Iterable[tuple[float, float]]) -> str:
    """Some ranges of x in words."""
    return " and ".join(f"{low:.2g} ≤ x ≤ {high:.2g}" for low, high in ranges)


def checked_partons(partons: Any) -> Partons:
    """Refuse anything but Partons."""
    if not isinstance(partons, Partons):
        raise InputError(
            f"the input must be Partons, not a {type(partons).__name__}; "
            "use grid.at(q2=...) or Partons.from_function(...)"
        )
    return partons


def checked_point(theory: Theory, q2: float, nf: int | None) -> Point:
    """The point (q2, nf) in this theory."""
    return checked_theory(theory).scheme.point(q2, nf)
