"""What a command says to a flag that it does not have, and the example in its help."""

import difflib
from collections.abc import Iterable, Sequence

import click

EXAMPLES = {
    "rksymmfoam": ("-dry-run", "-case cavity > log", "-postProcess -func Q -latestTime"),
    "new": ("cavity myCase",),
    "blockMesh": ("-dict system/blockMeshDict.fine",),
    **dict.fromkeys(("setFields", "setExprFields", "setExprBoundaryFields"), ("-time 0",)),
    "potentialFoam": ("-writep",),
    "mapFields": ("../coarse -consistent -sourceTime latestTime",),
    "perturbU": ("-Ubar 1 -amplitude 0.2",),
    "postChannel": ("-from 100",),
    "compare": ("-against pisoFoam -endTime 0.5", "coarseStep fineStep -fields U -latestTime"),
    "plot": (
        "-watch",
        "spectrum Uy -probe 0 -length 0.1 -speed 1",
        "slice Ux -normal z -zoom -1 6 -2 2",
        "profile UMeanx -line 2 0 1 2 3 1 -reference piv.csv -columns y u",
    ),
    "schemes": ("",),
    "warmup": ("",),
}
#: Flags of OpenFOAM's solvers and tools, and what to do without each.
_OPENFOAM_FLAGS = {
    **dict.fromkeys(("region", "regions", "allRegions", "world", "mesh"), "a case has one mesh"),
    "ioRanks": "rank 0 writes all collated files",
    **dict.fromkeys(("lib", "libs", "no-libs"), "no library is ever loaded"),
    **dict.fromkeys(("roots", "hostRoots"), "all ranks must see the case's folder"),
    **dict.fromkeys(("doc", "doc-source", "srcDoc", "help-full", "help-man", "help-notes"), "use -help"),
    "dry-run-write": "use -dry-run, or 'stopAt writeNow' for one step",
    **dict.fromkeys(("parallelSource", "parallelTarget"), "use reconstructPar first, or decomposePar after"),
    "decomposeParDict": "the processor folders, or else the ranks, decide the parts",
    "funcs": "repeat -func",
    "solver": "the only one is incompressibleFluid",
    **dict.fromkeys(
        (
            "debug-switch", "info-switch", "opt-switch", "mpi-threads", "listSwitches", "listRegisteredSwitches",
            "listUnsetSwitches", "listFunctionObjects", "listFvOptions", "listScalarBCs", "listVectorBCs",
            "listTurbulenceModels", "list", "profiling", "time", "latestTime", "constant", "noZero", "withZero",
            "dict", "field", "fields", "blockTopology", "write-obj", "write-vtk", "noClean", "no-clean",
            "sets", "merge-points", "overwrite", "ascii", "verbose", "withFunctionObjects", "load-fields",
            "writePhi", "pName", "subtract",
        ),
        "",
    ),
}  # fmt: skip


def add_example(command: click.Command) -> None:
    words = dict.fromkeys(("rksymmfoam", command.name or ""))
    lines = [f"  {' '.join(words)} {example}".rstrip() for example in EXAMPLES.get(command.name or "", ())]
    if lines:
        command.epilog = "\n".join(["\b", f"Example{'s' * (len(lines) > 1)}:", *lines])


def nearest(word: str, choices: Iterable[str]) -> str | None:
    spellings = {choice.lstrip("-").lower(): choice for choice in choices}
    plain = word.lstrip("-").lower()
    begun = [spelling for spelling in spellings if len(plain) > 2 and spelling.startswith(plain)]
    close = begun or difflib.get_close_matches(plain, spellings, 1, 0.6)
    return spellings[close[0]] if close else None


def check_flags(context: click.Context, arguments: Sequence[str]) -> None:
    """click would take an unknown flag with one dash for a row of letters, and name the first of those."""
    command = context.command
    options = [each for each in command.get_params(context) if isinstance(each, click.Option)]
    values = {name: 0 if option.is_flag else option.nargs for option in options for name in option.opts}
    remaining = list(arguments)
    while remaining and (word := remaining.pop(0)) != "--":
        name, given, _ = word.partition("=")
        if name in values:
            del remaining[: max(values[name] - bool(given), 0)]
        elif word.startswith("-") and word != "-":
            flags = [each for each in values if not each.startswith("--")]
            raise click.UsageError(_unknown_flag(name, flags, context), context)
        elif isinstance(command, click.Group):
            return


def _unknown_flag(name: str, flags: Sequence[str], context: click.Context) -> str:
    if (remedy := _OPENFOAM_FLAGS.get(name.lstrip("-"))) is not None:
        message = f"{name} is a flag of OpenFOAM that '{context.command_path}' does not have"
        return f"{message}: {remedy}" if remedy else message
    close = nearest(name, flags)
    return f"there is no flag {name}" + (f" (did you mean {close}?)" if close else "")
