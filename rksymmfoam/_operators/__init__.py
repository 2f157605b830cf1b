"""The discrete operators, named as in the paper.

Each is written once, as a loop of `_mesh/traversal.py`.
Unless a docstring says otherwise, an input field's slots must be filled, and an output's are left alone.
"""

from .gradient import gauss_gradient
from .interpolations import INTERPOLATIONS, make_shift
from .shift import Shift
from .sums import divergence, laplacian
from .transport import DIFFUSIONS, Transport

__all__ = [
    "DIFFUSIONS",
    "INTERPOLATIONS",
    "Shift",
    "Transport",
    "divergence",
    "gauss_gradient",
    "laplacian",
    "make_shift",
]
