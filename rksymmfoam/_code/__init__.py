"""Our own interpreter for expressions, and for the C++ that cases contain. It compiles and opens nothing."""

from .formula import Expression, compile_expression
from .limits import Budget
from .program import CodeFault, Program, Source
from .streams import Stream
from .values import Fault, Field, Object, changes

__all__ = [
    "Budget", "CodeFault", "Expression", "Fault", "Field", "Object", "Program", "Source", "Stream",
    "changes", "compile_expression",
]  # fmt: skip
