"""Uncertainties, correlations and random values, from one number for each member of a set.

A set's Hessian eigenvectors or replicas are called its core members. Further members may vary
parameters such as α_s; their errors add in quadrature.

The formulae are those of Watt, JHEP 09 (2011) 069,
and of Watt and Thorne, arXiv:1205.4024, as LHAPDF 6.5.3 implements them.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import warn
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.uncertainty import (
    RULES,
    ErrorType,
    check_member_count,
    core_band,
    percentile_band,
    plain_errors,
    rescaling,
    variation_bands,
)
from pdfevo.lhapdf.info import Info, LHAPDFError, as_lhapdf_error


@dataclass(frozen=True)
class PDFErrInfo:
    """The parts of a set's ``ErrorType``.

    Attributes
    ----------
    qparts : list of list of (str, int)
        The name and the number of members of each part. The first part is the Hessian eigenvectors
        or the replicas, and each further part varies parameters such as α_s.
    confLevel, errType : float, str
        The set's `PDFSet.errorConfLevel`, in per cent, and its `PDFSet.errorType`.
    """

    qparts: list[list[tuple[str, int]]]
    confLevel: float
    errType: str

    @property
    def coreType(self) -> str:
        """The type of the PDF uncertainty, such as "hessian", "symmhessian" or "replicas".

        This is the set's ``ErrorType`` without any parameter variations such as "+as".
        """
        return self.qparts[0][0][0]

    @property
    def qpartNames(self) -> list[str]:
        """The name of each part of ``ErrorType``. An envelope of variations is named "[as,mc]"."""
        names = [",".join(name for name, _ in part) for part in self.qparts]
        return [f"[{name}]" if "," in name else name for name in names]

    @property
    def nmemCore(self) -> int:
        """The number of Hessian or replica members, not counting member 0."""
        return self.qparts[0][0][1]

    @property
    def nmemPar(self) -> int:
        """The number of members that vary parameters."""
        return sum(count for part in self.qparts[1:] for _, count in part)


@dataclass(frozen=True)
class PDFUncertainty:
    """A central value and its errors, from `PDFSet.uncertainty`.

    Attributes
    ----------
    central, errplus, errminus, errsymm : float
        The central value and the total errors. `errsymm` is the mean of `errplus` and `errminus`.
    errplus_pdf, errminus_pdf, errsymm_pdf : float
        The errors from the Hessian or replica members alone. For paired Hessian members,
        `errsymm_pdf` uses the difference within each pair.
    errplus_par, errminus_par, errsymm_par, err_par : float
        The errors from the members that vary parameters. `err_par` equals `errsymm_par`.
    scale : float
        The factor from the set's confidence level to the requested level.
    errparts : list of (float, float)
        The plus and minus errors from the Hessian or replica members, and then from each
        parameter variation. Those of the variations are not multiplied by `scale`.
    errmin, errmax, errrange, errs
        The lower and upper ends of the band, [errmin, errmax] and [errminus, errplus]. All four
        also exist with the suffix ``_pdf``, and the first three with ``_par``.
    """

    central: float
    errplus: float
    errminus: float
    errplus_pdf: float
    errminus_pdf: float
    errsymm_pdf: float
    errplus_par: float
    errminus_par: float
    scale: float
    errparts: list[tuple[float, float]]

    errsymm = property(lambda self: (self.errplus + self.errminus) / 2)
    errsymm_par = err_par = property(lambda self: (self.errplus_par + self.errminus_par) / 2)
    errs = property(lambda self: [self.errminus, self.errplus])
    errs_pdf = property(lambda self: [self.errminus_pdf, self.errplus_pdf])
    errmin = property(lambda self: self.central - self.errminus)
    errmax = property(lambda self: self.central + self.errplus)
    errrange = property(lambda self: [self.errmin, self.errmax])
    errmin_pdf = property(lambda self: self.central - self.errminus_pdf)
    errmax_pdf = property(lambda self: self.central + self.errplus_pdf)
    errrange_pdf = property(lambda self: [self.errmin_pdf, self.errmax_pdf])
    errmin_par = property(lambda self: self.central - self.errminus_par)
    errmax_par = property(lambda self: self.central + self.errplus_par)
    errrange_par = property(lambda self: [self.errmin_par, self.errmax_par])


class SetStatistics:
    """The part of `PDFSet` that combines its members into errors."""

    def __init__(self, name: str, info: Info) -> None:
        self._name, self._info = name, info

    def __len__(self) -> int:
        return self.size

    @property
    def size(self) -> int:
        """The number of members."""
        return int(self._info.get_entry("NumMembers", 1))

    @property
    def errSize(self) -> int:
        """The number of members other than the central one."""
        return self.size - 1

    @property
    def errorSize(self) -> int:
        """The same as `errSize`, under the name that LHAPDF 6.5.4 added."""
        return self.errSize

    @property
    def errorType(self) -> str:
        """The set's ``ErrorType`` in lower case, or "unknown"."""
        return str(self._info.get_entry("ErrorType", "unknown")).lower()

    @property
    def errorConfLevel(self) -> float:
        """The confidence level in per cent. The default is one sigma, or -1 for replicas."""
        default = -1 if self.errorType.startswith("replicas") else ONE_SIGMA
        return float(self._info.get_entry("ErrorConfLevel", default))

    @property
    def errorInfo(self) -> PDFErrInfo:
        """The parts of `errorType`, and how many members each has."""
        parsed = self._parsed() if "+" in self.errorType else ErrorType(self.errorType, ())
        parts = [[(each.name, each.members) for each in part] for part in parsed.variations]
        core = [(parsed.rule, self.errSize - parsed.trailing)]
        return PDFErrInfo([core, *parts], self.errorConfLevel, self.errorType)

    def uncertainty(
        self, vals: Iterable[float], cl: float = 68.268949, alternative: bool = False
    ) -> PDFUncertainty:
        """Combine one value for each member into a central value and errors.

        Parameters
        ----------
        vals : sequence of float
            The value of the quantity for each member, in order.
        cl : float, optional
            The confidence level in per cent; a negative value selects the set's own level.
        alternative : bool, optional
            For replicas, take the median and a central interval in place of mean and deviation.
        """
        values = vals.tolist() if isinstance(vals, np.ndarray) else list(vals)
        quick = None if alternative else self._core_uncertainty(values, cl)
        return quick or self._any_uncertainty(values, cl, alternative)

    def _core_uncertainty(self, values: list[float], cl: float) -> PDFUncertainty | None:
        """A speed-up of `_any_uncertainty` for finite values and a set with no variations."""
        rule, count = self.errorType, len(values)
        if rule not in RULES or count != self.size or count < 3 or cl < 0:
            return None
        errors = plain_errors(values, rule)
        if errors is None:
            return None
        scale = self._scale(rule, cl)
        central, plus, minus, symmetric = errors
        plus, minus, symmetric = scale * plus, scale * minus, scale * symmetric
        parts = [(plus, minus)]
        return PDFUncertainty(central, plus, minus, plus, minus, symmetric, 0.0, 0.0, scale, parts)

    @np.errstate(invalid="ignore")
    def _any_uncertainty(self, vals: list[float], cl: float, alternative: bool) -> PDFUncertainty:
        error_type, core, trailing = self._split(vals)
        rule = error_type.rule
        if cl < 0:
            cl = ONE_SIGMA if rule == "replicas" else self.errorConfLevel
        scale = self._scale(rule, cl)
        if alternative and rule == "replicas":
            pdf = percentile_band(core, rule, cl)
        else:
            pdf = core_band(core, rule, 1.0 if alternative else scale, cl)
            if alternative and not math.isclose(scale, 1, rel_tol=1e-6):
                warn(
                    "alternative=True is for replicas; as in LHAPDF, it leaves the errors of "
                    f"{self._name} at {self.errorConfLevel:g}% confidence, and not {cl:g}%. Leave "
                    "out alternative=True to rescale them."
                )
        bands = [pdf, *variation_bands(trailing, error_type, pdf, 1.0).values()]
        parts = np.array([(band.plus, band.minus) for band in bands])
        plus, minus = (scale * np.linalg.norm(parts[1:], axis=0)).tolist()
        return PDFUncertainty(
            central=float(pdf.central),
            errplus=math.hypot(pdf.plus, plus),
            errminus=math.hypot(pdf.minus, minus),
            errplus_pdf=float(pdf.plus),
            errminus_pdf=float(pdf.minus),
            errsymm_pdf=float(pdf.symmetric),
            errplus_par=plus,
            errminus_par=minus,
            scale=scale,
            errparts=[(up, down) for up, down in parts.tolist()],
        )

    @np.errstate(invalid="ignore")
    def correlation(self, valsA: Iterable[float], valsB: Iterable[float]) -> float:
        """The correlation of two quantities, each given as one value for every member.

        Members that vary parameters such as α_s are left out.
        """
        (error_type, a, _), (_, b, _) = self._split(valsA), self._split(valsB)
        a, b = _shifts(error_type.rule, a), _shifts(error_type.rule, b)
        return float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b)))

    def randomValueFromHessian(
        self, vals: Iterable[float], randoms: Iterable[float], symmetrise: bool = True
    ) -> float:
        """The value in a replica that is `randoms` standard deviations along each eigenvector.

        With ``symmetrise=False``, the sign of each step selects the plus or the minus member.
        """
        error_type, core, _ = self._split(vals)
        if error_type.rule == "replicas":
            raise LHAPDFError(f"{self._name} is a set of replicas, and not a Hessian one")
        shifts, steps = _shifts(error_type.rule, core), np.fromiter(randoms, float)
        if steps.size != shifts.size:
            raise LHAPDFError(
                f"{self._name} has {shifts.size} eigenvectors, but there are {steps.size} "
                "randoms. Give one random number for each eigenvector."
            )
        if error_type.rule == "hessian" and not symmetrise:
            shifts = np.where(steps < 0, core[0] - core[2::2], core[1::2] - core[0])
        return float(core[0] + self._scale(error_type.rule, ONE_SIGMA) * (steps @ shifts))

    def _checkPdfType(self, pdftypes: Sequence[str]) -> None:
        """Check each member's `PDF.type` against the set's `errorType`."""
        if len(pdftypes) != self.size:
            raise LHAPDFError(f"{self._name} has {self.size} members, not {len(pdftypes)}")
        core, replicas = self.errorInfo.nmemCore, self._parsed().rule == "replicas"
        allowed = [["central"], *[["replica" if replicas else "error"]] * core]
        for member, found in enumerate(pdftypes):
            expected = allowed[member] if member <= core else ["central", "variation"]
            if found not in expected:
                raise LHAPDFError(
                    f"member {member} of {self._name} has the PdfType {found!r}, but its "
                    f"ErrorType needs {' or '.join(expected)}"
                )

    def _parsed(self) -> ErrorType:
        if self.errorType == "unknown":
            raise LHAPDFError(
                f"{self._name} has no ErrorType to say how its members combine. Add ErrorType to "
                "its .info file, as hessian, symmhessian or replicas."
            )
        with as_lhapdf_error():
            return ErrorType.parse(self.errorType)

    def _split(self, vals: Iterable[float]) -> tuple[ErrorType, FloatArray, FloatArray]:
        """Return the error type, and the values split into two arrays.

        The first array holds member 0 and the Hessian or replica members. The second holds the
        members that vary parameters.
        """
        values, error_type = np.fromiter(vals, float), self._parsed()
        if values.size != self.size:
            raise LHAPDFError(
                f"{self._name} has {self.size} members, not {values.size}. Give one value for "
                "each member, starting with member 0."
            )
        count = max(self.size - error_type.trailing, 1)
        # LHAPDF ignores a Hessian member that has no partner.
        used = count - 1 if error_type.rule == "hessian" and count % 2 == 0 else count
        with as_lhapdf_error():
            check_member_count(error_type.rule, used)
        return error_type, values[:used], values[count:]

    def _scale(self, rule: str, cl: float) -> float:
        if not 0 < cl < 100:
            raise LHAPDFError(f"cl is in per cent, between 0 and 100; not {cl:g}")
        return _rescaling(rule, self.errorConfLevel, float(cl))


@lru_cache(maxsize=64)
def _rescaling(rule: str, set_cl: float, cl: float) -> float:
    with as_lhapdf_error():
        return rescaling(rule, set_cl, cl)


def _shifts(rule: str, core: FloatArray) -> FloatArray:
    """The change along each eigenvector, or each replica's deviation from the mean."""
    if rule == "hessian":
        return (core[1::2] - core[2::2]) / 2
    return core[1:] - (core[1:].mean() if rule == "replicas" else core[0])
