"""What a case says of a transported scalar: its file, its scheme and its tolerance."""

from collections.abc import Mapping

from .._boundary import ScalarRule
from .._errors import CaseError
from .._foam import FieldFile
from .._models.equation import Transported
from .._pressure import Tolerance
from .boundaries import Builder, read_scalar_conditions
from .context import Context
from .keywords import not_negative, whole
from .schemes import read_scalar_scheme


def scalar_file(name: str, context: Context) -> FieldFile | None:
    file = context.read_field(name)
    if file is not None and file.class_name != "volScalarField":
        raise CaseError(f"expected a volScalarField, found a {file.class_name}", file.dictionary.file)
    return file


def read_transported(
    name: str,
    file: FieldFile,
    conditions: Mapping[str, Builder[ScalarRule]],
    context: Context,
    like: str = "",
) -> Transported:
    """It has the scheme and the solver's settings of the field `like`, if one is named."""
    return Transported(
        name,
        context.mesh.cells_from_case(file.internal(context.mesh.n_cells)),
        tuple(file.dimensions.exponents),
        read_scalar_conditions(file, context, conditions),
        read_scalar_scheme(like or name, context),
        _tolerance(like or name, context),
    )


def _tolerance(name: str, context: Context) -> Tolerance:
    """No outer loop follows the solve, so a `relTol` counts only if it is meant for the final one."""
    solvers, default = context.solution.subdict("solvers", {}), Tolerance()
    entry = solvers.subdict(key := solvers.first_key(f"{name}Final") or name, {})
    return Tolerance(
        not_negative(entry, "tolerance") if "tolerance" in entry else default.absolute,
        not_negative(entry, "relTol") if "relTol" in entry and key != name else 0.0,
        whole(entry, "maxIter") if "maxIter" in entry else default.max_iterations,
    )
