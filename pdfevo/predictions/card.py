"""The settings for an FK table in a theory card, read as NNPDF's program pineko reads them."""

from dataclasses import dataclass

from pdfevo.errors import InputError
from pdfevo.files import PathLike
from pdfevo.predictions.weights import Weights
from pdfevo.qcd.cards.entries import read_entries
from pdfevo.qcd.cards.reader import read_card
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.theory import Theory

_FONLL_PARTS = ("FONLL-FFNS", "FONLL-FFN0")  # their grids need a fixed number of flavours
_MIXED_FONLL = ("FONLL-B", "FONLL-D")  # their massive DIS terms go one order further


@dataclass(frozen=True)
class TableCard:
    """A card's settings for an FK table. The defaults stand for having no card.

    `order` is the number of orders beyond LO to include in a grid with two beams, and `dis_order`
    is that number for a grid with one beam.

    The other fields are as in `qcd.cards.reader.Card` and `pdfevo.fk_table`.
    """

    theory: Theory | None = None
    q0: float | None = None
    nf0: int | None = None
    to_nf: int | None = None
    xi_r: float = 1.0
    xi_f: float = 1.0
    xi_a: float | None = None
    order: int | None = None
    dis_order: int | None = None

    def grid_order(self, beams: int) -> str | None:
        """The order to include in a grid with this many beams, if the card gives one."""
        order = self.dis_order if beams == 1 else self.order
        return None if order is None else ORDERS[min(order, len(ORDERS) - 1)]

    def check_fragmentation(self, weights: Weights) -> None:
        """Refuse a card that varies the scale of a grid's fragmentation function on its own."""
        fragments = any(beam.kind == "fragmentation" for beam in weights.beams)
        if fragments and self.xi_a not in (None, self.xi_f):
            raise InputError(
                f"The card has XIA = {self.xi_a:g} and XIF = {self.xi_f:g}, but pdfevo varies the "
                f"fragmentation and factorisation scales of {weights.name} together. Make the two "
                "equal."
            )


def read_table_card(path: PathLike, kind: str | None) -> TableCard:
    """Read a theory card of NNPDF or EKO. `kind` is the `Theory.kind`, if not unpolarised."""
    card, entries = read_card(path, kind=kind), read_entries(path, "theory")
    scheme = str(entries.get("FNS", "")).upper()
    order = dis_order = to_nf = None
    if "PTO" in entries:
        order = entries.integer("PTO", 0, 3)
        if "FONLL" in scheme:
            order = entries.integer("PTODIS", 0, 3, order)
        dis_order = order + 1 if scheme in _MIXED_FONLL else order
    if scheme in _FONLL_PARTS:
        to_nf = entries.integer("NfFF", 3, 6)
        # The reader warns that a Theory cannot hold this number, but the table does use it.
        about_nf = entries.stated("FNS")
        card.notes = [note for note in card.notes if not str(note[0]).startswith(about_nf)]
    ratios = card.xi_r, card.xi_f, card.xi_a
    return TableCard(card.make(Theory), card.q0, card.nf0, to_nf, *ratios, order, dis_order)
