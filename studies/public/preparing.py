"""Meshes a public case, coarsely, with the utilities that its scripts name."""

import math
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rksymmfoam import CaseError
from rksymmfoam._blockmesh import build_block_mesh, find_block_mesh_dict
from rksymmfoam._blockmesh.writing import replace_mesh
from rksymmfoam._foam import (
    Dictionary,
    Entry,
    FileFormat,
    find_file,
    parse_dictionary,
    read_dictionary,
    write_dictionary,
)
from studies.openfoam import OpenFoam

_CELLS = 8000
_IMPORTERS = {"gmshToFoam": "*.msh", "fluentMeshToFoam": "*.msh", "ideasUnvToFoam": "*.unv"}
_OVERWRITING = ("snappyHexMesh", "createPatch", "createBaffles", "refineMesh", "mirrorMesh")
_MESHERS = ("blockMesh", "extrudeMesh", "topoSet", *_OVERWRITING)
OURS = ("setFields", "setExprFields", "setExprBoundaryFields", "potentialFoam")
_PLAIN_SYSTEM = {
    "controlDict": "startFrom startTime; startTime 0; stopAt endTime; endTime 1; deltaT 1;"
    "writeControl timeStep; writeInterval 1; writePrecision 12;",
    "fvSchemes": "ddtSchemes {} gradSchemes {} divSchemes {} laplacianSchemes {} interpolationSchemes {}"
    "snGradSchemes {}",
    "fvSolution": "",
}


def named_utilities(case: Path) -> list[str]:
    """In the order in which the case's scripts first name them. Without scripts, its dictionaries tell."""
    scripts = [path for path in case.iterdir() if re.fullmatch(r"(?i)(all)?(run|mesh).*|.*\.sh", path.name)]
    scripts.sort(key=lambda path: not re.search("(?i)pre|mesh", path.name))
    text = "\n".join(path.read_text(errors="replace") for path in scripts if path.is_file())
    known = (*_MESHERS, *OURS)
    named = re.findall(rf"(?<![\w./])({'|'.join(known)})\b", re.sub("#.*", "", text))
    if find_file(case / "constant/polyMesh/faces") and find_file(case / "constant/polyMesh/points"):
        named = [name for name in named if name in ("topoSet", *OURS)]
    elif "blockMesh" not in named:
        usual = ("snappyHexMesh", "topoSet")
        named = ["blockMesh", *(named or usual)]
    has_input = ("blockMesh", "potentialFoam")
    return [n for n in dict.fromkeys(named) if n in has_input or find_file(case / f"system/{n}Dict")]


def prepare(case: Path, openfoam: OpenFoam) -> None:
    for name in ("0.orig", "0.org", "0_orig", "0_org"):
        if (case / name).is_dir() and not find_file(case / "0/p"):
            shutil.copytree(case / name, case / "0", dirs_exist_ok=True)
    for name in named_utilities(case):
        if name == "blockMesh":
            _first_mesh(case, openfoam)
        elif name not in OURS:
            _run_theirs(name, case, openfoam, *["-overwrite"] * (name in _OVERWRITING))


def run_ours(case: Path) -> str:
    """The first error of the utilities that set fields, if any."""
    for name in named_utilities(case):
        if name in OURS:
            command = [sys.executable, "-m", "rksymmfoam", name, "-case", str(case)]
            if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
                return f"{name}: {done.stderr}"
    return ""


def _first_mesh(case: Path, openfoam: OpenFoam) -> None:
    if (path := find_block_mesh_dict(case)) is None:
        for tool, pattern in _IMPORTERS.items():
            for file in sorted(case.glob(pattern))[:1]:
                if (tool == "gmshToFoam") == file.read_bytes().startswith(b"$"):
                    with _plain_case(case) as plain:
                        openfoam.run(tool, plain, str(file))
                    return
        raise CaseError("there is nothing to make a mesh from", case)
    layout = read_dictionary(path, case)
    start = [file for file in (case / "0").glob("*") if file.is_file()]
    if not any(re.search(rb"nonuniform\s+List", file.read_bytes()) for file in start):
        _coarsen(layout)
    try:
        replace_mesh(case, build_block_mesh(layout), FileFormat(binary=True))
    except CaseError:
        with _plain_case(case) as plain:
            _write_as_data(plain / "system/blockMeshDict", layout)
            openfoam.run("blockMesh", plain)


def _coarsen(layout: Dictionary) -> None:
    """Equal counts stay equal, so that blocks still fit together."""
    blocks, lists_since_hex, places = layout.list("blocks"), 0, []
    for place, item in enumerate(blocks):
        if isinstance(item, str) and item == "hex":
            lists_since_hex = 0
        elif not isinstance(item, str | int | float) and (lists_since_hex := lists_since_hex + 1) == 2:
            places.append(place)
    counts = fine = [[int(count) for count in blocks[place]] for place in places]
    share = 1.0
    while sum(map(math.prod, counts)) > _CELLS and share > 0.01:
        share *= 0.9
        counts = [[max(min(count, 4), round(share * count)) for count in block] for block in fine]
    for place, block in zip(places, counts, strict=True):
        blocks[place] = block
    _set(layout, "blocks", blocks)


def _set(dictionary: Dictionary, key: str, item: object) -> None:
    dictionary.add(key, Entry((item,), dictionary.file, dictionary.line))


def _run_theirs(tool: str, case: Path, openfoam: OpenFoam, *arguments: str) -> None:
    settings = read_dictionary(case / f"system/{tool}Dict", case)
    if tool == "snappyHexMesh":
        _set(settings, "addLayers", "false")
        _set(settings.subdict("castellatedMeshControls"), "maxGlobalCells", 2 * _CELLS)
        _set(settings.subdict("castellatedMeshControls"), "features", [])
        quality = read_dictionary(openfoam.project / "etc/caseDicts/meshQualityDict")
        quality.merge(settings.subdict("meshQualityControls"))
        settings.subdict("meshQualityControls").merge(quality)
    with _plain_case(case) as plain:
        _write_as_data(plain / f"system/{tool}Dict", settings)
        openfoam.run(tool, plain, *arguments)


def _write_as_data(path: Path, dictionary: Dictionary) -> None:
    """Our reader has expanded every directive, so OpenFOAM is given no code."""
    write_dictionary(path, dictionary)
    if "#" in path.read_text():
        raise CaseError("the dictionary still holds code", path)


@contextmanager
def _plain_case(case: Path) -> Iterator[Path]:
    """A case that shares only `constant`, so that OpenFOAM loads no library and reads no field."""
    plain = case / "meshing"
    for name, text in _PLAIN_SYSTEM.items():
        write_dictionary(plain / "system" / name, parse_dictionary(text))
    (plain / "constant").symlink_to(case / "constant")
    try:
        yield plain
    finally:
        with suppress(OSError):
            shutil.rmtree(plain)
