"""The share of the distinct blocks of C++ in public cases that evaluate.

    python -m studies.public.coded CHECKOUTS [APPLICATIONS]

`APPLICATIONS` is a pattern for what `controlDict` names. A directive counts if its whole file can be read. A
condition or source is set up on a small box with the case's patch names, and evaluated at two times.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from rksymmfoam import CaseError
from rksymmfoam._boundary import ScalarBoundary, VelocityBoundary
from rksymmfoam._case.boundaries.coded import coded_condition
from rksymmfoam._case.boundaries.entry import PatchEntry
from rksymmfoam._case.coded.mesh import MeshView
from rksymmfoam._case.coded.world import World
from rksymmfoam._case.context import Context
from rksymmfoam._case.sources import read_sources
from rksymmfoam._foam import Dictionary, PolyMesh, read_dictionary, read_field
from rksymmfoam._mesh import Flow, build_mesh
from rksymmfoam._parallel import Communicator
from studies.meshes import box

_BLOCK = re.compile(r'\b(?:code|codeAddSup)\s*#\{(.*?)#\}|#calc\s*"(.*?)"', re.S)
_SOURCES = ("fvOptions", "fvModels")


def _text(path: Path) -> str:
    return re.sub(r"/\*.*?\*/|//[^\n]*", "", path.read_text(errors="replace"), flags=re.S)


def _stand_in(field: Path) -> PolyMesh:
    """The faces of its first side are dealt out to the names in the field's file."""
    names = list(dict.fromkeys(re.findall(r'([\w-]+)[)"]*\s*\{\s*(?:type|name|value|\$|#)', _text(field))))
    mesh = box((2, 2 * len(names) + 2, 2))
    side, *others = mesh.patches
    named = [replace(side, name=name, start=side.start + 4 * k, size=4) for k, name in enumerate(names)]
    rest = replace(side, name="_rest", start=side.start + 4 * len(names), size=4)
    return replace(mesh, patches=(*named, rest, *(replace(patch, name=f"_{patch.name}") for patch in others)))


def _evaluate(path: Path, case: Path) -> None:
    source = _stand_in(path)
    mesh = build_mesh(source, Communicator())

    def quiet(_: str) -> None: ...

    context = Context(
        case, Dictionary(), Dictionary(), source, mesh, 1.0, 0.0, quiet, lambda _: np.arange(4), quiet, quiet
    )
    flow = Flow(mesh, 1 + mesh.new_field(3), 1 + mesh.new_field(), np.ones(mesh.n_faces))
    if path.name in _SOURCES:
        read_sources(context)
    elif not path.parent.name.startswith("0") or "boundaryField" not in _text(path):
        read_dictionary(path, case)
    else:
        field = read_field(path, case, lambda _: MeshView(World(case, source, 0.0)))
        for name, entries in field.boundary.items():
            if isinstance(entries, Dictionary) and (kind := entries.word("type", "")).startswith("coded"):
                patch = next((patch for patch in mesh.patches if patch.name == name), mesh.patches[0])
                if entries.get("value", ("",))[0] == "nonuniform":
                    entries.remove("value")
                entry = PatchEntry(patch, entries, field.components, context, path.name.partition(".")[0])
                conditions = [coded_condition(entry, kind == "codedMixed")]
                is_vector = field.components == 3
                boundary = (
                    VelocityBoundary(mesh, conditions) if is_vector else ScalarBoundary(mesh, "", conditions)
                )
                boundary.start(flow)
                boundary.begin_step(flow, 0.1)
                boundary.update(flow, 0.1)


def _files(checkouts: Path, applications: str) -> Iterator[tuple[Path, Path]]:
    """Function objects are never run, so `controlDict` is left out."""
    for control in sorted(checkouts.rglob("system/controlDict")):
        case = control.parent.parent
        if case.suffix not in (".meshed", ".run") and re.search(applications, _text(control)):
            for pattern in ("0*/*", "constant/*", "constant/polyMesh/blockMeshDict", "system/*"):
                for path in case.glob(pattern):
                    if path.is_file() and path.name not in ("controlDict", "functions"):
                        yield path, case


def main(checkouts: str, applications: str = "(ico|piso|pimple)Foam|incompressibleFluid") -> None:
    seen, counts = set[str](), Counter[tuple[str, bool]]()
    for path, case in _files(Path(checkouts), rf"(application|solver)\s+({applications})\s*;"):
        if not re.search(rb"#\{|#calc", path.read_bytes()):
            continue
        blocks = {"".join((code or calc).split()): bool(code) for code, calc in _BLOCK.findall(_text(path))}
        if new := blocks.keys() - seen - {""}:
            seen |= new
            try:
                _evaluate(path, case)
                evaluates = True
            except CaseError as error:
                evaluates = False
                print(len(new), path, error, sep="\t")
            counts.update(("blocks" if blocks[text] else "#calc", evaluates) for text in new)
    for kind in ("blocks", "#calc"):
        print(f"{kind}: {counts[kind, True]} of {counts[kind, True] + counts[kind, False]} evaluate")


if __name__ == "__main__":
    main(*sys.argv[1:])
