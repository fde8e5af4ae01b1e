"""What ``import lhapdf`` finds in the worker processes of ``python -m pdfevo.lhapdf``.

A spawned worker inherits ``sys.path`` but no modules. Only that command puts this folder there.
"""

import sys

import pdfevo.lhapdf

sys.modules[__name__] = pdfevo.lhapdf
