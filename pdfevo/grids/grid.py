"""A table of parton distributions in x and Q², with its metadata."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import Progress, finite_array, positive_array, squared_scale
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.errors import InputError
from pdfevo.evolution.partons import Partons
from pdfevo.files import PathLike
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.data import GridData
from pdfevo.grids.lookup import Lookup, squared
from pdfevo.grids.starting.at import partons_at
from pdfevo.grids.theory.check import Checked, check, table_fitted
from pdfevo.grids.theory.sides import blocks_with_nf
from pdfevo.grids.uncertainty import Uncertainty, set_uncertainty
from pdfevo.grids.writing import write_grid
from pdfevo.qcd.flavours import Flavour
from pdfevo.qcd.theory import Theory

Flavours = Flavour | Sequence[Flavour]


class _AfterTheCheck:
    """A field of a Grid that is read from the checked set, unless the user gave the Theory."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, grid: "Grid | None", owner: type) -> Any:
        if grid is None:
            return self
        return vars(grid if grid.given_theory else grid.checked.grid)[self.name]

    def __set__(self, grid: "Grid", value: Any) -> None:
        vars(grid)[self.name] = value  # only the constructor gets here, since a Grid is frozen


@dataclass(frozen=True, eq=False, repr=False)
class Grid(GridData):
    """Parton distributions on knots in x and Q², from `load` or `tabulate`.

    Attributes
    ----------
    subgrids : tuple of Subgrid
        The blocks, in rising Q². A threshold ends one block and starts the next.
    pids : tuple of int
        The PDG ids that are stored, with 21 for the gluon. Any other parton is zero.
    theory : Theory or None
        What the set evolves with; for a stack, its first member. For a set from `load` it is the
        declared one, with the variants that the set's α_s table and values clearly ask for. That
        check runs once, when this is first read. A Theory that you give is taken as it is.
    name : str
        The set's name.
    info : mapping
        Read-only metadata, under LHAPDF's keys.
    members : tuple of int
        The numbers of the members held; 0, 1, ... by default.
    stacked : bool
        Whether every value has a leading member axis. Always so for several members.
    couplings : tuple of Coupling
        Each member's own α_s table and Theory, checked likewise; empty if `theory` serves for all.
    interpolation : {"lhapdf", "mstw"}
        Whose rule look-ups follow, unless ``info["Interpolator"]`` names another of LHAPDF's.
    force_positive : {0, 1, 2}
        LHAPDF's ``ForcePositive``: 1 floors look-ups at 0, and 2 at 1e-10. Stored values are
        never changed.
    digits : int or None
        The significant digits that the file printed; None for values in full precision.
    decimals : int or None
        For a user's table, the most decimal places that any value has. Values printed with a
        fixed number of places are rounded there, however small they are.
    printed_flavours : tuple of str
        The names of the columns that were rounded to `digits`, if they are not `pids`. MSTW
        print quarks and valence distributions, so an antiquark inherits both roundings.
    """

    if not TYPE_CHECKING:
        theory, couplings = _AfterTheCheck(), _AfterTheCheck()

    @property
    def checked(self) -> Checked:
        """The set after its check against itself; for the package's own use."""
        if "_checked" not in vars(self):
            with vars(self).setdefault("_checking", threading.Lock()):
                if "_checked" not in vars(self):
                    vars(self)["_checked"] = check(GridData(**self.as_dict()))
        return vars(self)["_checked"]

    def __repr__(self) -> str:
        members = f"{len(self.members)} members" if self.stacked else f"member {self.members[0]}"
        (x_low, x_high), (q2_low, q2_high) = self.x_range, self.q2_range
        return (
            f"<Grid {self.name}, {members}, {self.theory.order if self.theory else 'no Theory'}: "
            f"{self.x.size} knots in {x_low:g} ≤ x ≤ {x_high:g}, "
            f"{self.q2.size} in {q2_low:g} ≤ Q² ≤ {q2_high:g} GeV²>"
        )

    @overload
    def xfxQ2(
        self, flavour: Flavours, x: Numbers, q2: ArrayLike, *, nf: int | None = None
    ) -> FloatArray: ...
    @overload
    def xfxQ2(
        self, flavour: Flavours, x: ArrayLike, q2: Numbers, *, nf: int | None = None
    ) -> FloatArray: ...
    @overload
    def xfxQ2(
        self, flavour: Flavours, x: ArrayLike, q2: ArrayLike, *, nf: int | None = None
    ) -> Values: ...
    def xfxQ2(
        self,
        flavour: Flavours,
        x: ArrayLike,
        q2: ArrayLike,
        *,
        nf: int | None = None,
    ) -> Values:
        """Look up xf(x, Q²), interpolating as the set's own library does.

        Parameters
        ----------
        flavour : int, str, or a sequence of them
            A PDG id, or a name such as "g", "ubar", "u_v", "c+", "singlet" or "photon".
        x, q2 : float or array
            They broadcast together. Q² is in GeV². Nothing is extrapolated.
        nf : int, optional
            Picks the side of a threshold; the default is the upper one.

        Returns
        -------
        float or array
            The axes are members (for a stack), flavours (for a sequence), then those of x and Q².
        """
        if nf is None and (value := self._lookup.single(flavour, x, q2)) is not None:
            return value
        x, q2 = finite_array(x, "x"), positive_array(q2, "q2")
        if x.shape != q2.shape:
            try:
                x, q2 = np.broadcast_arrays(x, q2)
            except ValueError:
                raise InputError(
                    f"x of shape {x.shape} and the scales of shape {q2.shape} do not broadcast; "
                    "for every combination, pass x[:, None]"
                ) from None
        lookup = self._lookup if nf is None else Lookup(self, blocks_with_nf(self, nf, q2))
        flavours = np.array(flavour, dtype=object)
        values = np.empty((len(self.members), flavours.size, x.size))
        for column, one in enumerate(flavours.flat):
            values[:, column] = lookup(one, x.ravel(), q2.ravel())
        return self._shaped(values, flavours.shape + x.shape)

    @overload
    def xfxQ(
        self, flavour: Flavours, x: Numbers, q: ArrayLike, *, nf: int | None = None
    ) -> FloatArray: ...
    @overload
    def xfxQ(
        self, flavour: Flavours, x: ArrayLike, q: Numbers, *, nf: int | None = None
    ) -> FloatArray: ...
    @overload
    def xfxQ(
        self, flavour: Flavours, x: ArrayLike, q: ArrayLike, *, nf: int | None = None
    ) -> Values: ...
    def xfxQ(
        self,
        flavour: Flavours,
        x: ArrayLike,
        q: ArrayLike,
        *,
        nf: int | None = None,
    ) -> Values:
        """Look up xf at Q in GeV; see `xfxQ2`."""
        return self.xfxQ2(flavour, x, squared(q), nf=nf)

    @overload
    def alphasQ2(self, q2: Numbers) -> FloatArray: ...
    @overload
    def alphasQ2(self, q2: ArrayLike) -> Values: ...
    def alphasQ2(self, q2: ArrayLike) -> Values:
        """α_s at Q² in GeV²: from the set's table where that reaches, else from its Theory."""
        if not self.stacked and (
            value := self._first_coupling.from_table(q2) or self._couplings[0].from_theory(q2)
        ):
            return value
        scales = positive_array(q2, "q2")
        # Within the table, the Theory need not be checked against it.
        couplings, table = self.member_couplings, self._first_coupling.q2
        if not (table and scales.size and table[0] <= scales.min() and scales.max() <= table[-1]):
            couplings = self._couplings
        values = {coupling: coupling(scales.ravel(), self.name) for coupling in set(couplings)}
        return self._shaped(np.array([values[coupling] for coupling in couplings]), scales.shape)

    @overload
    def alphasQ(self, q: Numbers) -> FloatArray: ...
    @overload
    def alphasQ(self, q: ArrayLike) -> Values: ...
    def alphasQ(self, q: ArrayLike) -> Values:
        """α_s at Q in GeV; see `alphasQ2`."""
        return self.alphasQ2(squared(q))

    def at(
        self,
        *,
        q: float | None = None,
        q2: float | None = None,
        nf: int | None = None,
        theory: Theory | None = None,
        noise: float | None = None,
        smooth: bool = True,
        x_max: float | None = None,
    ) -> Partons:
        """All flavours at one scale, as smooth functions of x that are ready to evolve.

        Parameters
        ----------
        q, q2 : float
            The scale, in GeV or in GeV². Give one.
        nf : int, optional
            Picks the side of a threshold; the default is the upper one.
        theory : Theory, optional
            Replaces the set's own, and is needed if it has none.
        noise : float, optional
            The relative noise of the values, if it should not be estimated.
        smooth : bool, optional
            False passes through every knot, noise and all.
        x_max : float, optional
            The largest x at which relative accuracy is needed, up to 0.99999.
        """
        scale = squared_scale(q, q2)
        return partons_at(
            self.checked, scale, nf=nf, theory=theory, noise=noise, smooth=smooth, x_max=x_max
        )

    def uncertainty(
        self, values: ArrayLike, *, cl: float = ONE_SIGMA, percentiles: bool = False
    ) -> Uncertainty:
        """Combine one value for each member into a central value and errors, by LHAPDF's rules.

        Parameters
        ----------
        values : array
            Anything computed for each member, with the members along the first axis. Members
            that vary α_s or masses count too, and the result's `pdf` is the part without them.
        cl : float, optional
            The confidence level in per cent; one standard deviation by default.
        percentiles : bool, optional
            For replicas, take the median and a central interval in place of mean and deviation.
        """
        return set_uncertainty(self, values, cl=cl, percentiles=percentiles)

    def write_lhapdf(
        self,
        path: PathLike,
        overwrite: bool = False,
        *,
        description: str | None = None,
        authors: str | None = None,
        reference: str | None = None,
        error_type: str | None = None,
        cl: float | None = None,
        progress: Progress | None = None,
    ) -> Path:
        """Write an LHAPDF6 set, whole or not at all, and return its folder.

        Parameters
        ----------
        path : str or path
            The set's folder, whose last part is the set's name.
        overwrite : bool, optional
            Replace a set that is there. A folder that holds anything else is never replaced.
        description, authors, reference : str, optional
            Text for the ``.info`` file; the grid's own by default.
        error_type : {"hessian", "symmhessian", "replicas"}, optional
            How the members combine, if the grid does not know.
        cl : float, optional
            The confidence level of the error members, in per cent.
        progress : callable, optional
            Called with (members written, members).
        """
        given = {"SetDesc": description, "Authors": authors, "Reference": reference}
        entries = given | {"ErrorType": error_type, "ErrorConfLevel": cl}
        changes = {key: value for key, value in entries.items() if value is not None}
        return write_grid(self.checked.grid, path, changes, overwrite=overwrite, progress=progress)

    @cached_property
    def _couplings(self) -> tuple[Coupling, ...]:
        return table_fitted(self)

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self, self.subgrids)

    @cached_property
    def _first_coupling(self) -> Coupling:
        return self.member_couplings[0]

    def _shaped(self, values: FloatArray, shape: tuple[int, ...]) -> Values:
        values = values.reshape((len(self.members),) * self.stacked + shape)
        return values if values.ndim else float(values)
