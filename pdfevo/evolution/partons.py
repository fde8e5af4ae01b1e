"""All flavours at one scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, momentum_fractions, squared_scale
from pdfevo.arrays import FloatArray, Numbers, Values, read_only
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution.function_input import sample_flavours
from pdfevo.evolution.history import History, Noise
from pdfevo.evolution.sampling import node_x
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import (
    MINUS,
    PLUS,
    QUARKS,
    Flavour,
    flavour_name,
    stored_weights,
)
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory, checked_theory

_NEGLIGIBLE = 1e-3  # of the gluon above x = 0.01; less than this below zero is taken for noise
_VISIBLE_LEFTOVER = 1e-7
_QUADRATURE = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True, eq=False, repr=False)
class Partons:
    """The 13 parton distributions at one (q2, nf), as smooth functions of x.

    Get one from `Grid.at`, `Partons.from_function`, `read_table`, `evolve` or `devolve`.

    Attributes
    ----------
    theory : Theory
        The theory that they evolve with.
    q2 : float
        The factorisation scale in GeV².
    nf : int
        The number of active flavours. Heavier quarks need not vanish: they are frozen.
    x_min : float
        The smallest x that they cover.
    """

    theory: Theory
    q2: float
    nf: int
    x_min: float
    # The rest is for the package's own use, as are `from_nodes`, `panels` and `evaluate`.
    node_values: FloatArray  # (members, 13, nodes), in the stored basis of qcd.flavours
    stacked: bool
    history: History

    @classmethod
    def from_function(
        cls,
        xf: Callable[[int, FloatArray], ArrayLike],
        *,
        theory: Theory,
        q2: float | None = None,
        q: float | None = None,
        nf: int | None = None,
        x_min: float = 1e-7,
    ) -> "Partons":
        """Sample a function of flavour and x. It is called now, and not kept.

        Parameters
        ----------
        xf : callable
            ``xf(pid, x)`` gives x f(x) for an array of x and each PDG id: -6 to -1, 21, 1 to 6.
            It may return 0 for an absent flavour, or shape (members, len(x)) for a stack.
            It must be smooth and vanish at x = 1, or there is an `AccuracyWarning`.
        theory : Theory
            The theory to evolve with.
        q2, q : float
            The scale, in GeV² or in GeV. Give one.
        nf : int, optional
            The number of active flavours; at a threshold the default is the upper side.
        x_min : float, optional
            The smallest x needed, down to 1e-12.

        Returns
        -------
        Partons
        """
        point = checked_point(theory, squared_scale(q, q2), nf)
        panels, values = sample_flavours(xf, x_min)
        return cls.from_nodes(panels, values, theory, point, x_min)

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
        """Take over stored-basis values of shape (13, nodes), or (members, 13, nodes)."""
        stack = read_only(values.reshape(-1, *values.shape[-2:]))
        history = History(panels, stack, noise)
        return cls(theory, point.q2, point.nf, float(x_min), stack, values.ndim == 3, history)

    @property
    def q(self) -> float:
        """The factorisation scale in GeV."""
        return math.sqrt(self.q2)

    @property
    def n_members(self) -> int | None:
        """The length of the member axis, or None if values have no such axis."""
        return len(self.node_values) if self.stacked else None

    @property
    def frozen(self) -> tuple[str, ...]:
        """The inactive heavy quarks of which something is left, such as intrinsic charm."""
        size = np.abs(self.node_values)
        left = np.maximum(size[:, PLUS], size[:, MINUS]).max(axis=(0, 2))
        return tuple(
            QUARKS[index]
            for index in range(self.nf, 6)
            if (left[index] > _VISIBLE_LEFTOVER * left[: self.nf].max())
        )

    @property
    def negative_gluon(self) -> tuple[float, float] | None:
        """The smallest and largest x at which the gluon (of member 0) is negative, or None."""
        gluon, x = self.node_values[0, 0], node_x(self.panels, self.x_min)
        negative = x[gluon < -_NEGLIGIBLE * np.abs(gluon[x >= 0.01]).max()]
        return (float(negative[-1]), float(negative[0])) if negative.size else None

    @overload
    def xf(self, flavour: Flavour, x: Numbers) -> FloatArray: ...
    @overload
    def xf(self, flavour: Flavour, x: ArrayLike) -> Values: ...
    def xf(self, flavour: Flavour, x: ArrayLike) -> Values:
        """Evaluate x times a distribution.

        Parameters
        ----------
        flavour : int or str
            A PDG id, or a name: "g", "u", "ubar", "u_v" (u - ubar), "c+" (c + cbar), "valence"
            or "singlet" (all quarks and antiquarks, frozen ones included).
        x : float or array
            Momentum fractions in [x_min, 1].

        Returns
        -------
        float or array
            The shape of `x`, after the member axis if there is one.
        """
        combination = stored_weights(flavour_name(flavour)) @ self.node_values
        return self.evaluate(combination, x)

    @overload
    def error(self, flavour: Flavour, x: Numbers) -> FloatArray: ...
    @overload
    def error(self, flavour: Flavour, x: ArrayLike) -> Values: ...
    def error(self, flavour: Flavour, x: ArrayLike) -> Values:
        """Estimate the absolute numerical error of `xf`, at one sigma.

        It is the noise of the input, carried through every step with its correlations, and the
        engine's own error, in quadrature. It is not the PDF uncertainty of a set. The first call
        repeats the evolution; later calls reuse that.

        Parameters
        ----------
        flavour : int or str
            As in `xf`.
        x : float or array
            Momentum fractions in [x_min, 1].

        Returns
        -------
        float or array
            The same shape as `xf`.
        """
        weights = stored_weights(flavour_name(flavour))
        return self._unstack(self.history.error(self.node_values, weights, self._v(x)))

    def moment(self, flavour: Flavour, n: float = 2) -> Values:
        """Integrate x^(n-1) f(x) from x_min to 1.

        Parameters
        ----------
        flavour : int or str
            As in `xf`.
        n : float, optional
            2 gives the momentum fraction and 1 the number. What lies below x_min is left out.

        Returns
        -------
        float or array
            One number for each member.
        """
        power = finite_array(n, "n")
        if power.ndim or not 0 <= power <= 20:
            raise InputError(f"n must be one number from 0 to 20, not {n!r}")
        nodes, weights = _QUADRATURE
        half = self.panels.widths[:, None] / 2
        v = (np.array(self.panels.edges[:-1])[:, None] + half * (1 + nodes)).ravel()
        return self.xf(flavour, np.exp(-v)) @ ((half * weights).ravel() * np.exp((1 - power) * v))

    def __repr__(self) -> str:
        facts = [f"q2={self.q2:.10g} GeV²", f"nf={self.nf}", self.theory.order]
        facts.append(f"x ≥ {self.x_min:g}")
        if self.stacked:
            facts.append(f"{self.n_members} members")
        if self.frozen:
            facts.append(f"frozen {' and '.join(self.frozen)}")
        if self.negative_gluon:
            facts.append("negative gluon within {:.2g} ≤ x ≤ {:.2g}".format(*self.negative_gluon))
        if self.history.noise is not None:
            facts.append("from rounded data: see error()")
        return f"<Partons {', '.join(facts)}>"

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

    def _v(self, x: ArrayLike) -> FloatArray:
        remedy = Remedy(
            "start from a function with a lower x_min, or a grid that reaches further",
            "use a set or a table that reaches further",
        )
        return -np.log(momentum_fractions(x, self.x_min, remedy))

    def _unstack(self, values: FloatArray) -> Values:
        return values if self.stacked else values[0]


def checked_point(theory: Theory, q2: float, nf: int | None) -> Point:
    """The point (q2, nf) in this theory."""
    return checked_theory(theory).scheme.points(q2, nf)[0]
