"""A table of parton distributions in x and Q², with its metadata and its theory."""

import dataclasses
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import Progress, finite_array, positive_array, squared_scale
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.display import html_table
from pdfevo.errors import InputError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.files import PathLike
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.record import Record
from pdfevo.formats.search import describe_members
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.lookup import Lookup, squared
from pdfevo.grids.replicas import replica_fields
from pdfevo.grids.starting.at import partons_at
from pdfevo.grids.theory.inference import SetWithTheory, infer_alphas, infer_theory
from pdfevo.grids.theory.thresholds import blocks_with_nf
from pdfevo.grids.uncertainty import Uncertainty, set_uncertainty
from pdfevo.grids.writing import write_grid
from pdfevo.qcd.flavours import Flavours
from pdfevo.qcd.targets import particle_text, stated_particle
from pdfevo.qcd.theory import Theory, checked_theory

_T = TypeVar("_T")


class _InferredField(Generic[_T]):
    """A property of `Grid` that is also a dataclass field, as `dataclasses.replace` requires.

    The constructor's argument is stored as ``_given_<name>``, and reading the field calls `read`.
    """

    def __init__(self, default: _T, read: Callable[["Grid"], _T]) -> None:
        self._default, self._read = default, read

    def __set_name__(self, owner: type, name: str) -> None:
        self._stored_as = f"_given_{name}"

    def __get__(self, grid: "Grid | None", owner: type) -> _T:
        return self._default if grid is None else self._read(grid)

    def __set__(self, grid: "Grid", value: _T) -> None:
        object.__setattr__(grid, self._stored_as, value)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Grid(Record):
    """Parton distributions on knots in x and Q², from `load` or `tabulate`.

    Attributes
    ----------
    subgrids : tuple of Subgrid
        The blocks, each a table over one range of Q², in ascending order. A heavy-quark threshold
        ends one block and starts the next.
    pids : tuple of int
        The PDG ids that are stored, with 21 for the gluon. Any other parton is zero.
    theory : Theory or None
        The theory that evolves the first member. A Theory that you give is used as it is. For a
        set from `load`, it is inferred from the metadata, the α_s table and the values when it
        is first read. Looking up xf does not need this inference.
    name : str
        The set's name.
    info : mapping
        Read-only metadata, under LHAPDF's keys.
    members : tuple of int
        The numbers of the members held; 0, 1, ... by default.
    stacked : bool
        Whether the grid is a stack, meaning that every value has a leading member axis. A grid
        of several members is always a stack.
    couplings : tuple of Coupling
        Each member's own α_s table and inferred Theory; empty if `theory` serves for all.
    interpolation : {"lhapdf", "mstw"}
        The library whose interpolation look-ups use, unless ``info["Interpolator"]`` overrides it.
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
    error_modes : array or None
        For a user's table with error columns, the independent shifts of its values by one standard
        deviation, with shape (modes, len(pids), len(x)).
    """

    def _read_theory(self) -> Theory | None:
        return self._given_theory or self.inferred.theory

    def _read_couplings(self) -> tuple[Coupling, ...]:
        return self.inferred.member_couplings if self._given_couplings else ()

    theory: _InferredField[Theory | None] = _InferredField(None, _read_theory)
    couplings: _InferredField[tuple[Coupling, ...]] = _InferredField((), _read_couplings)
    _evolved_with: Theory | None = None  # what `theory` was, if `replace` has changed it

    def __post_init__(self) -> None:
        # These annotations declare attributes that are not fields.
        self._given_theory: Theory | None
        self._given_couplings: tuple[Coupling, ...]
        self._inferred: SetWithTheory
        self._lock: threading.Lock

        super().__post_init__()
        theory, couplings = self._given_theory, tuple(self._given_couplings)
        if theory and couplings and couplings[0].theory != checked_theory(theory):
            couplings = tuple(dataclasses.replace(one, theory=theory) for one in couplings)
        object.__setattr__(self, "_given_couplings", couplings)
        object.__setattr__(self, "_lock", threading.Lock())

    def __setstate__(self, state: dict[str, Any]) -> None:
        Grid.__init__(self, **state)

    def __repr__(self) -> str:
        members = f"{len(self.members)} members" if self.stacked else f"member {self.members[0]}"
        (x_low, x_high), (q2_low, q2_high) = self.x_range, self.q2_range
        return (
            f"<Grid {self.name}, {members}, {self.theory.order if self.theory else 'no Theory'}: "
            f"{self.x.size} knots in {x_low:g} ≤ x ≤ {x_high:g}, "
            f"{self.q2.size} in {q2_low:g} ≤ Q² ≤ {q2_high:g} GeV²>"
        )

    def _repr_html_(self) -> str:
        """The table that Jupyter shows."""
        (x_low, x_high), (q2_low, q2_high) = self.x_range, self.q2_range
        particle = stated_particle(self.info)
        facts = {
            "Description": self.info.get("SetDesc"),
            "Belongs to": None if particle is None else particle_text(particle),
            "Members": describe_members(self.members),
            "Error type": self.error_type,
            "PDG ids": " ".join(map(str, self.pids)),
            "Knots in x": f"{self.x.size}, from {x_low:g} to {x_high:g}",
            "Knots in Q": f"{self.q2.size}, from {q2_low**0.5:.6g} to {q2_high**0.5:.6g} GeV",
        }
        theory = self.theory.facts() if self.theory else {"Theory": "not known"}
        return html_table(f"Grid {self.name}", facts | theory)

    def as_dict(self) -> dict[str, Any]:
        """The constructor's arguments by name, without inferring the theory.

        This method is for the package's own use.
        """
        return self._record() | {
            "theory": self._given_theory,
            "couplings": self._given_couplings,
            "_evolved_with": self._evolved_with,
        }

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some attributes changed.

        Another `theory` drops the α_s tables, but leaves the stored values as they are. To evolve
        the partons with the new theory, use ``tabulate(grid.at(q2=..., theory=theory))``.
        """
        if unknown := changes.keys() - self.as_dict().keys():
            raise InputError(f"a Grid has no {min(unknown)!r} to replace")
        if "subgrids" not in changes and "theory" in changes:
            changes["_evolved_with"] = self._evolved_with or self.theory
        if "theory" in changes and "couplings" not in changes:
            if changes["theory"] is not None:
                checked_theory(changes["theory"])
            if changes["theory"] == self.theory:
                changes["couplings"] = self.couplings
            elif changes["theory"] != self.stated_theory:
                changes["couplings"] = ()
        return super().replace(**changes)

    @property
    def kind(self) -> str:
        """The kind of distribution, as in `Theory.kind`, or from the metadata without a theory."""
        return self.theory.kind if self.theory else super().kind

    @property
    def member_couplings(self) -> tuple[Coupling, ...]:
        """Each member's α_s table and theory as they were stated, before any inference.

        This property is for the package's own use.
        """
        return self._given_couplings or (Coupling(self._given_theory),) * len(self.members)

    @property
    def stated_theory(self) -> Theory | None:
        """The theory that was given, or that the metadata declares, before any inference.

        This property is for the package's own use.
        """
        return self.member_couplings[0].theory

    @property
    def inferred(self) -> SetWithTheory:
        """The set with its inferred theory, which `infer_theory` computes only once.

        This property is for the package's own use.
        """
        if not hasattr(self, "_inferred"):
            with self._lock:
                if not hasattr(self, "_inferred"):  # another thread may have been first
                    object.__setattr__(self, "_inferred", self._infer())
        return self._inferred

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
        self, flavour: Flavours, x: ArrayLike, q2: ArrayLike, *, nf: int | None = None
    ) -> Values:
        """Look up xf(x, Q²), interpolating as the set's own library does.

        Parameters
        ----------
        flavour : int, str, or a sequence of them
            A PDG id, or a name such as "g", "ubar", "u_v", "c+", "singlet" or "photon". It may
            also be a sum or a ratio, such as "dbar - ubar", "T3" or "d/u", as in `Partons.xf`.
        x, q2 : float or array
            They broadcast together. Q² is in GeV². Nothing is extrapolated.
        nf : int, optional
            The number of active flavours. At a threshold, the default is the larger number.

        Returns
        -------
        float or array
            The axes are members (for a stack), flavours (for a sequence), then those of x and Q².
        """
        if nf is None:
            value = self._lookup.single(flavour, x, q2)  # the fast path for one point
            if value is not None:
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
        lookup = self._lookup
        if nf is not None:
            lookup = Lookup(self, blocks_with_nf(self, self.stated_theory, nf, q2))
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
        self, flavour: Flavours, x: ArrayLike, q: ArrayLike, *, nf: int | None = None
    ) -> Values:
        """Look up xf at Q in GeV; see `xfxQ2`."""
        return self.xfxQ2(flavour, x, squared(q), nf=nf)

    @overload
    def alphasQ2(self, q2: Numbers) -> FloatArray: ...
    @overload
    def alphasQ2(self, q2: ArrayLike) -> Values: ...
    def alphasQ2(self, q2: ArrayLike) -> Values:
        """α_s at Q² in GeV²: from the set's table where that reaches, else from its Theory."""
        if not self.stacked:
            # These are the fast paths for one number.
            value = self._first_coupling.from_table(q2)
            value = value or self._with_alphas.member_couplings[0].from_theory(q2)
            if value:
                return value
        scales, table = positive_array(q2, "q2"), self._first_coupling.q2
        if table and scales.size and table[0] <= scales.min() and scales.max() <= table[-1]:
            couplings = self.member_couplings  # the theory is not needed, so nothing is inferred
        else:
            couplings = self._with_alphas.member_couplings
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

        Only knots with the right number of flavours are used. Between a threshold and the nearest
        such knot, the partons are evolved from that knot, whereas a look-up may interpolate across
        the threshold. A quark that is active but not stored is restored by evolution from its
        threshold. Each member keeps its own α_s and masses.

        Parameters
        ----------
        q, q2 : float
            The scale, in GeV or in GeV². Give either `q` or `q2`.
        nf : int, optional
            The number of active flavours. At a threshold, the default is the larger number.
        theory : Theory, optional
            Replaces the set's own theory, and is required if the set has none.
        noise : float, optional
            The relative noise of the values, if it should not be estimated.
        smooth : bool, optional
            If False, interpolate the values, including their noise, instead of smoothing them.
        x_max : float, optional
            The largest x at which relative accuracy is needed, up to 0.99999.
        """
        scale = squared_scale(q, q2)
        return partons_at(
            self.inferred, scale, nf=nf, theory=theory, noise=noise, smooth=smooth, x_max=x_max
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

    def to_replicas(self, count: int, *, seed: int | None = None, symmetrise: bool = True) -> Self:
        """Draw Monte Carlo replicas from a Hessian set (Watt and Thorne, arXiv:1205.4024).

        Their standard deviation is the set's error at one sigma, whatever its confidence level.
        Members that vary α_s or a mass, as in "hessian+as", follow the replicas if the set is at
        one sigma. Otherwise they are left out, with a warning.

        A replica can be negative where the error is large. If the eigenvectors change α_s, each
        replica has its own α_s. A set whose eigenvectors change a quark mass is refused.

        Parameters
        ----------
        count : int
            The number of replicas. They follow member 0, which is their mean.
        seed : int, optional
            The seed of the random numbers. The default is random, and is recorded in ``SetDesc``.
        symmetrise : bool, optional
            If True, each pair of members gives a symmetric shift, and the mean is the best fit.
            False keeps the asymmetry of the pairs, and the mean then differs from the best fit.
        """
        couplings = self.member_couplings
        fields = replica_fields(self, couplings, count, seed, symmetrise=symmetrise)
        return self.replace(**fields, _evolved_with=self._evolved_with)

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
        """Write an LHAPDF6 set and return its folder. A failure leaves no partial set behind.

        Parameters
        ----------
        path : str or path
            The set's folder, whose last part is the set's name.
        overwrite : bool, optional
            Replace an existing set. A folder that holds anything else is never replaced.
        description, authors, reference : str, optional
            Text for the ``.info`` file; the grid's own by default.
        error_type : {"hessian", "symmhessian", "replicas"}, optional
            How the members combine, if the grid does not know.
        cl : float, optional
            The confidence level of the error members, in per cent.
        progress : callable, optional
            Called with the number of members written so far, and the total number.
        """
        given = {"SetDesc": description, "Authors": authors, "Reference": reference}
        entries = given | {"ErrorType": error_type, "ErrorConfLevel": cl}
        changes = {key: value for key, value in entries.items() if value is not None}
        if self._evolved_with and self.theory:
            _warn_if_relabelled(self, self._evolved_with, self.theory)
        return write_grid(self.inferred, path, changes, overwrite=overwrite, progress=progress)

    def _record(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in dataclasses.fields(Record)}

    def _infer(self) -> SetWithTheory:
        if self._given_theory or not self.stated_theory:
            return SetWithTheory(**self._record(), member_couplings=self.member_couplings)
        inferred, lowest = self._with_alphas, self.q2_range[0]
        if self.stated_theory.expanded_xif == 1:  # a closure test would vary such values again
            inferred = infer_theory(inferred)
        anchored = {
            one: dataclasses.replace(one, theory=one.theory and one.theory.anchored(lowest))
            for one in set(inferred.member_couplings)
        }
        couplings = tuple(anchored[one] for one in inferred.member_couplings)
        return inferred.replace(member_couplings=couplings)

    @cached_property
    def _with_alphas(self) -> SetWithTheory:
        """The set with its theories matched to its α_s tables, which is all `alphasQ2` needs."""
        stated = SetWithTheory(**self._record(), member_couplings=self.member_couplings)
        return stated if self._given_theory else infer_alphas(stated)

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self, self.subgrids)

    @cached_property
    def _first_coupling(self) -> Coupling:
        return self.member_couplings[0]

    def _shaped(self, values: FloatArray, shape: tuple[int, ...]) -> Values:
        values = values.reshape((len(self.members),) * self.stacked + shape)
        return values if values.ndim else float(values)


def _warn_if_relabelled(grid: Grid, old: Theory, new: Theory) -> None:
    """Warn of values that are about to be written under a theory that did not evolve them."""
    old, new = old.anchored(grid.q2_range[0]), new.anchored(grid.q2_range[0])
    changes = [
        f"{field.name} from {getattr(old, field.name)!r} to {getattr(new, field.name)!r}"
        for field in dataclasses.fields(Theory)
        if getattr(old, field.name) != getattr(new, field.name)
    ]
    if changes:
        warn(
            f"The theory of {grid.name} was replaced ({', '.join(changes)}), but its values were "
            "not evolved again, so the old partons are written with the new α_s and metadata. To "
            "evolve them, write tabulate(grid.at(q2=..., theory=theory), like=grid) instead."
        )
