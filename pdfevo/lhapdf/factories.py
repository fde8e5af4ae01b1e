"""The functions that make sets, members and couplings."""

import os
import re
from numbers import Integral
from typing import NoReturn

from pdfevo.files import PathLike
from pdfevo.formats.lhapdf.index import member_of_id
from pdfevo.lhapdf.alphas import AlphaS
from pdfevo.lhapdf.failure import LHAPDFError, as_lhapdf_error
from pdfevo.lhapdf.sets import PDF, PDFSet


def getPDFSet(setname: PathLike) -> PDFSet:
    """The set of this name, or anything else that `pdfevo.load` takes."""
    return PDFSet(setname)


def mkPDF(name: PathLike | int, member: int | None = None, /) -> PDF:
    """One member: from a name and a number, from "NAME/3", or from its number in LHAPDF's index."""
    pdfset, number = _set_and_member(name, member)
    return pdfset.mkPDF(number)


def mkPDFs(setname: PathLike) -> list[PDF]:
    """Every member of a set."""
    return PDFSet(setname).mkPDFs()


def mkAlphaS(name: PathLike | int, member: int | None = None, /) -> AlphaS:
    """The α_s of one member, which is named as for `mkPDF`."""
    pdfset, number = _set_and_member(name, member)
    return AlphaS(*pdfset.read_member(number))


def mkBareAlphaS(as_type: str) -> NoReturn:
    """Refused: a coupling that belongs to no set is a `pdfevo.Theory`."""
    raise LHAPDFError(
        f"pdfevo has no bare {as_type!r} coupling; use pdfevo.Theory(...).alphasQ, "
        "or Theory.from_lambda"
    )


def _set_and_member(name: PathLike | int, member: int | None) -> tuple[PDFSet, int]:
    if isinstance(name, Integral | int):
        if member is not None:
            raise LHAPDFError(f"the id {name} names a member already; leave out {member!r}")
        with as_lhapdf_error():
            setname, number = member_of_id(int(name))
        return PDFSet(setname), number
    if member is not None:
        return PDFSet(name), member
    text = os.fsdecode(name).strip()
    match = re.fullmatch(r"(.+?)\s*/(\d{1,9})", text)
    pdfset = PDFSet(match[1] if match else text)
    return pdfset, int(match[2]) if match else pdfset.named_member
