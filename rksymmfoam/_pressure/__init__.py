"""Poisson solvers behind one interface, and their initial guesses."""

from .choice import PRESSURE_SOLVERS, choose_solver, plan_solver
from .convergence import Solve, Tolerance
from .matrix import PoissonMatrix

__all__ = ["PRESSURE_SOLVERS", "PoissonMatrix", "Solve", "Tolerance", "choose_solver", "plan_solver"]
