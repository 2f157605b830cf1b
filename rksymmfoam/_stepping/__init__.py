"""The time step: tableaux, stages and the projection."""

from .method import Method
from .schemes import SCHEMES, make_scheme
from .stages import Step as StepReport
from .stepper import Stepper
from .tableau import Scheme

__all__ = ["SCHEMES", "Method", "Scheme", "StepReport", "Stepper", "make_scheme"]
