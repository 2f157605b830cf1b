"""Commands that prepare a case."""

import shlex
from pathlib import Path

import click

from .options import case_option, flag

_dict_option = flag(
    "dict", "dictionary", type=Path, metavar="FILE", help="Another dictionary, relative to the case."
)
_time_option = flag(
    "time", "time", metavar="TIME", help="The time whose fields are set, by default the earliest."
)


def _warn(text: str) -> None:
    click.echo(f"Warning: {text}")


def _report(paths: list[Path]) -> None:
    names = [path.name for path in paths]
    for path in paths:
        click.echo(f"Wrote {path.parent.name}/{path.name}")
    if (
        "U" in names
        and "phi" not in names
        and any(paths[0].with_name(name).exists() for name in ("phi", "phi.gz"))
    ):
        _warn(
            f"{paths[0].parent.name}/phi is the flux of the old U: remove it, and a run will compute a new one"
        )


@click.command("blockMesh")
@case_option
@_dict_option
def block_mesh(case: Path, dictionary: Path | None) -> None:
    """Make the mesh from system/blockMeshDict."""
    from .._blockmesh import write_block_mesh
    from .._foam import read_dictionary, read_file_format

    format = read_file_format(read_dictionary(case / "system/controlDict", case))
    mesh = write_block_mesh(case, format, dictionary and case / dictionary, _warn)
    click.echo(f"Wrote constant/polyMesh: {mesh.n_cells} cells, {len(mesh.owner)} faces")
    for patch in mesh.patches:
        click.echo(f"    {patch.name}: {patch.type}, {patch.size} faces")


@click.command("setExprFields")
@case_option
@_dict_option
@_time_option
def set_expr_fields(case: Path, dictionary: Path | None, time: str | None) -> None:
    """Set fields from system/setExprFieldsDict."""
    from .._tools.set_expr_fields import set_expr_fields

    _report(set_expr_fields(case, dictionary and case / dictionary, time))


@click.command("setExprBoundaryFields")
@case_option
@_dict_option
@_time_option
def set_expr_boundary_fields(case: Path, dictionary: Path | None, time: str | None) -> None:
    """Set patches from system/setExprBoundaryFieldsDict."""
    from .._tools.set_expr_boundary_fields import set_expr_boundary_fields

    _report(set_expr_boundary_fields(case, dictionary and case / dictionary, time))


@click.command("setFields")
@case_option
@_dict_option
@_time_option
def set_fields(case: Path, dictionary: Path | None, time: str | None) -> None:
    """Set fields in the regions of system/setFieldsDict."""
    from .._tools.set_fields import set_fields

    _report(set_fields(case, dictionary and case / dictionary, time, _warn))


@click.command("potentialFoam")
@case_option
@flag("writephi", "write_flux", is_flag=True, help="Write the flux too.")
@flag("writep", "write_pressure", is_flag=True, help="Write Bernoulli's pressure too.")
@flag("initialiseUBCs", "always", is_flag=True, expose_value=False, help="Accepted; it is always done.")
@flag("noFunctionObjects", "never", is_flag=True, expose_value=False, help="Accepted; none is ever run.")
def potential_foam(case: Path, write_flux: bool, write_pressure: bool) -> None:
    """Replace the starting U by a potential flow."""
    from .._tools.potential_flow import potential_flow

    _report(potential_flow(case, write_flux, write_pressure, _warn))


@click.command("mapFields")
@click.argument("source", metavar="SOURCE", type=click.Path(exists=True, file_okay=False, path_type=Path))
@case_option
@flag("sourceTime", "time", metavar="TIME", help="A time or latestTime, by default the nearest to the start.")
@flag(
    "consistent",
    "consistent",
    is_flag=True,
    help="The shapes and patches agree, so no mapFieldsDict is read.",
)
@flag(
    "mapMethod",
    "method",
    type=click.Choice(("interpolate", "cellPointInterpolate", "mapNearest")),
    metavar="NAME",
    help="interpolate, the default, or mapNearest.",
)
def map_fields(source: Path, case: Path, time: str | None, consistent: bool, method: str | None) -> None:
    """Start from the fields of the case SOURCE, on another mesh."""
    from .._tools.map_fields import map_fields

    _report(map_fields(case, source.absolute(), time, consistent, method != "mapNearest", click.echo))


@click.command("new")
@click.argument("name", metavar="[CASE]", required=False)
@click.argument("folder", metavar="[DIR]", required=False, type=Path)
def new(name: str | None, folder: Path | None) -> None:
    """Copy a bundled case to DIR, by default ./CASE, or list the cases."""
    from .._tools.new_case import bundled_cases, copy_case

    if name is None:
        cases = bundled_cases()
        for name, description in cases.items():
            click.echo(f"{name:<{max(map(len, cases))}}  {description}")
        click.echo("\nCopy one with: rksymmfoam new CASE [DIR]")
        return
    folder = folder or Path(name)
    steps = [f"rksymmfoam {command}" for command in copy_case(name, folder)]
    lines = [f"cd {shlex.quote(str(folder))}", *steps, "rksymmfoam > log"]
    click.echo(f"Copied {name} to {folder}. To run it:\n\n    " + "\n    ".join(lines))
