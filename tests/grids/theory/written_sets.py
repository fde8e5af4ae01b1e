"""Sets that truly solve the evolution equation, with metadata that says too little or errs."""

import numpy as np
import yaml

from pdfevo import Partons, Theory, tabulate
from tests.support import les_houches_xf

X = np.r_[np.geomspace(1e-4, 0.1, 30, endpoint=False), np.linspace(0.1, 1, 28)]
Q2 = np.geomspace(2.5, 1e5, 13)
NLO = Theory("NLO", alphas=0.118, alphas_q=91.1876, masses=(1.4, 4.5))

# All that a published set would say.
_USUAL_KEYS = (
    *("SetDesc", "Format", "NumMembers", "Flavors", "Particle", "ErrorType", "OrderQCD"),
    *("FlavorScheme", "NumFlavors", "MZ", "MCharm", "MBottom", "MTop", "AlphaS_MZ"),
    *("AlphaS_OrderQCD", "AlphaS_Type", "AlphaS_Qs", "AlphaS_Vals"),
)


def solved(theory=NLO, xf=les_houches_xf, q2=Q2):
    """The input, and a grid of its evolution."""
    start = Partons.from_function(xf, theory=theory, q2=q2[0], x_min=X[0])
    return start, tabulate(start, q2=q2, x=X)


def published_as(grid, folder, **keys):
    """Write a grid with only the usual keys, and then these; None deletes one."""
    info = grid.write_lhapdf(folder) / f"{folder.name}.info"
    written = yaml.safe_load(info.read_text(encoding="utf-8"))
    kept = {key: written[key] for key in _USUAL_KEYS if key in written} | keys
    info.write_text(yaml.safe_dump({key: v for key, v in kept.items() if v is not None}))
    return folder
