"""Arrays reduced to their addresses, for the helpers of a kernel.

numba hands a helper seven numbers for each array, and writing that code out took half of all compiling.
"""

import operator
from typing import Any

from numba import types
from numba.core.extending import lower_builtin, models, register_model, type_callable

from .decorators import builtin


class Bare(types.Type):
    """A C-ordered array without its shape. `load` and `store` take it; with one dimension, so does `[ ]`."""

    layout = "C"

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"Bare({dtype}, {ndim})")


@register_model(Bare)
class _BareModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Bare) -> None:
        super().__init__(manager, kind, manager.lookup(kind.dtype).get_data_type().as_pointer())


def address_of(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return array if isinstance(kind, Bare) else context.make_array(kind)(context, builder, array).data


def _stripped(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        if kind.layout != "C":
            raise TypeError(f"expected a C-ordered array, not {kind}")
        return Bare(kind.dtype, kind.ndim)
    if isinstance(kind, types.BaseTuple):
        whole: Any = kind
        members = [_stripped(member) for member in whole]
        return whole.from_types(members, getattr(kind, "instance_class", None)) if members else kind
    return kind


def _strip(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return address_of(context, builder, kind, value)
    if _stripped(kind) == kind:
        return value
    members = [
        _strip(context, builder, member, builder.extract_value(value, k)) for k, member in enumerate(kind)
    ]
    return context.make_tuple(builder, _stripped(kind), members)


@builtin
def bare(typing_context: Any, value: Any) -> Any:
    """`value`, with all the arrays in it made bare, however deep in tuples they lie."""
    return _stripped(value)(value), lambda context, builder, _, values: _strip(
        context, builder, value, values[0]
    )


@type_callable(operator.getitem)
def _type_item(context: Any) -> Any:
    def typer(array: Any, at: Any) -> Any:
        fits = isinstance(array, Bare) and array.ndim == 1 and isinstance(at, types.Integer)
        return array.dtype if fits else None

    return typer


@lower_builtin(operator.getitem, Bare, types.Integer)
def _lower_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    at = context.cast(builder, values[1], signature.args[1], types.intp)
    return context.unpack_value(builder, signature.return_type, builder.gep(values[0], [at], inbounds=True))
