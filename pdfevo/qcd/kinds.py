"""Each kind of distribution, put together from its files of formulas."""

from pdfevo.qcd.dynamics import Dynamics
from pdfevo.qcd.matching.unpolarised import nnlo as nnlo_matching
from pdfevo.qcd.splitting.unpolarised import lo, nlo, nnlo

UNPOLARISED = Dynamics(splitting=(lo, nlo, nnlo), matching=(None, nnlo_matching))
