"""What a set tells of its errors."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PDFErrInfo:
    """The parts of a set's ``ErrorType``.

    Attributes
    ----------
    qparts : list of list of (str, int)
        The core, and then each variation that adds in quadrature, as names and counts of members.
    confLevel : float
        `PDFSet.errorConfLevel`.
    errType : str
        `PDFSet.errorType`.
    """

    qparts: list[list[tuple[str, int]]]
    confLevel: float
    errType: str

    @property
    def coreType(self) -> str:
        """The rule for the core members, such as "hessian"."""
        return self.qparts[0][0][0]

    @property
    def qpartNames(self) -> list[str]:
        """The name of each part; that of an envelope is like "[as,mc]"."""
        names = [",".join(name for name, _ in part) for part in self.qparts]
        return [f"[{name}]" if "," in name else name for name in names]

    @property
    def nmemCore(self) -> int:
        """The number of core members, without the central one."""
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
        The whole. `errsymm` is the mean of the other two errors.
    errplus_pdf, errminus_pdf, errsymm_pdf : float
        From the core members. For Hessian pairs, `errsymm_pdf` is from their differences.
    errplus_par, errminus_par, errsymm_par, err_par : float
        From the members that vary parameters; the last two are the same.
    scale : float
        The factor from the set's confidence level to the one asked for.
    errparts : list of (float, float)
        Plus and minus for the core, and then for each variation before it is rescaled.
    errmin, errmax, errrange, errs
        The band's ends, both in a list, and [errminus, errplus]. The first three also come with
        ``_pdf`` and ``_par``, and the last with ``_pdf``.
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
