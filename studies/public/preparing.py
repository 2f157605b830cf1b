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
from rksymmfoam._foam.files import load
from rksymmfoam._mesh.quality import measure_quality
from rksymmfoam._parallel import Communicator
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


def named_utilities(case: Path) -> list[tuple[str, str]]:
    """With their dictionaries, in the order of the case's scripts. Without scripts, the dictionaries tell."""
    scripts = [
        path for path in case.iterdir() if re.fullmatch(r"(?i)(all)?run.*|[^.]*mesh[^.]*|.*\.sh", path.name)
    ]
    scripts.sort(key=lambda path: not re.search("(?i)pre|mesh", path.name))
    text = "\n".join(path.read_text(errors="replace") for path in scripts if path.is_file())
    call = rf"(?<![\w./])({'|'.join((*_MESHERS, *OURS))})\b(?:.*-dict +([\w./-]+))?"
    named = re.findall(call, re.sub("#.*", "", text))
    if find_file(case / "constant/polyMesh/faces") and find_file(case / "constant/polyMesh/points"):
        named = [step for step in named if step[0] in ("topoSet", *OURS)]
    elif "blockMesh" not in dict(named):
        named = [("blockMesh", ""), *(named or [("snappyHexMesh", ""), ("topoSet", "")])]
    steps = dict.fromkeys((name, file or f"system/{name}Dict") for name, file in named)
    return [step for step in steps if step[0] in ("blockMesh", "potentialFoam") or find_file(case / step[1])]


def prepare(case: Path, openfoam: OpenFoam) -> None:
    for name in ("0.orig", "0.org", "0_orig", "0_org"):
        if (case / name).is_dir() and not find_file(case / "0/p"):
            shutil.copytree(case / name, case / "0", dirs_exist_ok=True)
    for name, file in named_utilities(case):
        if name == "blockMesh":
            _first_mesh(case, openfoam)
        elif name not in OURS:
            _run_theirs(name, case / file, case, openfoam)


def run_ours(case: Path) -> str:
    """The first error of the utilities that set fields, if any."""
    for name, file in named_utilities(case):
        if name in OURS:
            flags = ["-case", str(case), *["-dict", file] * (name != "potentialFoam")]
            command = [sys.executable, "-m", "rksymmfoam", name, *flags]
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
    # Too coarse a mesh turns the thin cells along curved edges inside out.
    for cells in [math.inf] if _fields_fit_one_mesh(case) else [_CELLS, 4 * _CELLS, 16 * _CELLS]:
        _coarsen(layout := read_dictionary(path, case), cells)
        try:
            mesh = build_block_mesh(layout)
        except CaseError:
            with _plain_case(case) as plain:
                _write_as_data(plain / "system/blockMeshDict", layout)
                openfoam.run("blockMesh", plain)
            return
        if not ((quality := measure_quality(mesh, Communicator())).n_inverted or quality.n_reversed):
            break
    replace_mesh(case, mesh, FileFormat(binary=True))


def _fields_fit_one_mesh(case: Path) -> bool:
    start = (file for file in (case / "0").glob("*") if file.is_file())
    return any(re.search(rb"nonuniform\s+List", load(file)[0]) for file in start)


def _coarsen(layout: Dictionary, cells: float) -> None:
    """Equal counts stay equal, so that blocks still fit together."""
    blocks, lists_since_hex, places = layout.list("blocks"), 0, []
    for place, item in enumerate(blocks):
        if isinstance(item, str) and item == "hex":
            lists_since_hex = 0
        elif not isinstance(item, str | int | float) and (lists_since_hex := lists_since_hex + 1) == 2:
            places.append(place)
    counts = fine = [[int(count) for count in blocks[place]] for place in places]
    share = 1.0
    while sum(map(math.prod, counts)) > cells and share > 0.01:
        share *= 0.9
        counts = [[max(min(count, 4), round(share * count)) for count in block] for block in fine]
    for place, block in zip(places, counts, strict=True):
        blocks[place] = block
    _set(layout, "blocks", blocks)


def _set(dictionary: Dictionary, key: str, item: object) -> None:
    dictionary.add(key, Entry((item,), dictionary.file, dictionary.line))


def _run_theirs(tool: str, dictionary: Path, case: Path, openfoam: OpenFoam) -> None:
    settings = read_dictionary(dictionary, case)
    if tool == "snappyHexMesh":
        cutting = settings.subdict("castellatedMeshControls")
        if not _fields_fit_one_mesh(case):
            _set(settings, "addLayers", "false")
            _set(cutting, "maxGlobalCells", 2 * _CELLS)
            _set(cutting, "maxLocalCells", 2 * _CELLS)
        _set(cutting, "features", [])
        # What openfoam.org does without, or keeps elsewhere.
        _set(cutting, "minRefinementCells", cutting.integer("minRefinementCells", 0))
        if (case / "constant/geometry").is_dir():
            shutil.copytree(case / "constant/geometry", case / "constant/triSurface", dirs_exist_ok=True)
        quality = read_dictionary(openfoam.project / "etc/caseDicts/meshQualityDict")
        quality.merge(settings.subdict("meshQualityControls"))
        settings.subdict("meshQualityControls").merge(quality)
    with _plain_case(case) as plain:
        _write_as_data(plain / f"system/{tool}Dict", settings)
        openfoam.run(tool, plain, *["-overwrite"] * (tool in _OVERWRITING))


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
