"""Commands that prepare a case."""

import shlex
from pathlib import Path

import click

from .options import case_option, flag

_dict_option = flag(
    "dict", "dictionary", type=Path, metavar="FILE", help="Another dictionary, relative to the case."
)


@click.command("blockMesh")
@case_option
@_dict_option
def block_mesh(case: Path, dictionary: Path | None) -> None:
    """Make the mesh from system/blockMeshDict."""
    from .._blockmesh import write_block_mesh
    from .._foam import read_dictionary, read_file_format

    format = read_file_format(read_dictionary(case / "system/controlDict", case))
    mesh = write_block_mesh(
        case, format, dictionary and case / dictionary, lambda text: click.echo(f"Warning: {text}")
    )
    click.echo(f"Wrote constant/polyMesh: {mesh.n_cells} cells, {len(mesh.owner)} faces")
    for patch in mesh.patches:
        click.echo(f"    {patch.name}: {patch.type}, {patch.size} faces")


@click.command("setExprFields")
@case_option
@_dict_option
@flag("time", "time", metavar="TIME", help="The time whose fields are set, by default the earliest.")
def set_expr_fields(case: Path, dictionary: Path | None, time: str | None) -> None:
    """Set fields from system/setExprFieldsDict."""
    from .._tools.set_expr_fields import set_expr_fields

    for path in set_expr_fields(case, dictionary and case / dictionary, time):
        click.echo(f"Wrote {path.parent.name}/{path.name}")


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
