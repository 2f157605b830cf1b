"""Splits a case with `decomposePar`."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix

from rksymmfoam._foam import FileFormat, PolyMesh, Quoted, read_polymesh
from rksymmfoam._foam.writer import array_chunks, write_file
from rksymmfoam._types import Ints
from studies.openfoam import OpenFoam, OpenFoamFailed

from .settings import edit

#: `simple` cuts across z, and so through the columns of the extruded cases.
METHODS = ("scotch", "simple")


def _scotch(mesh: PolyMesh, ranks: int) -> Ints:
    """A rank for each cell, from the graph of the internal and the cyclic faces."""
    if not shutil.which("scotch_gpart"):
        sys.exit("this OpenFOAM has no scotch; expected scotch_gpart on the PATH, from Debian's scotch")
    cells = {patch.name: mesh.owner[patch.start :][: patch.size] for patch in mesh.patches}
    inner = mesh.owner[: len(mesh.neighbour)], mesh.neighbour
    cyclic = [(cells[p.name], cells[p.entries["neighbourPatch"][0]]) for p in mesh.patches if p.is_cyclic]
    pairs = np.hstack([inner, inner[::-1], *cyclic])
    graph = csr_matrix((pairs[0] != pairs[1], tuple(pairs)))
    graph.eliminate_zeros()
    rows = (" ".join(map(str, [len(row), *row])) for row in np.split(graph.indices, graph.indptr[1:-1]))
    text = "\n".join(["0", f"{mesh.n_cells} {graph.nnz}", "0 000", *rows])
    done = subprocess.run(
        ["scotch_gpart", str(ranks)], input=text, capture_output=True, text=True, check=True
    )
    cell, rank = np.array(done.stdout.split()[1:], np.int32).reshape(-1, 2).T
    return rank[np.argsort(cell)]


def decompose(case: Path, ranks: int, method: str, openfoam: OpenFoam) -> None:
    settings = case / "system/decomposeParDict"
    edit(settings, numberOfSubdomains=ranks, method=method, simpleCoeffs={"n": [1, 1, ranks]})
    try:
        openfoam.run("decomposePar", case)
    except OpenFoamFailed as failure:
        # Debian's OpenFOAM is built without Scotch, whose own program then makes the partition.
        if "dummy scotchDecomp" not in str(failure):
            raise
        chosen, text = _scotch(read_polymesh(case / "constant/polyMesh"), ranks), FileFormat(False)
        write_file(case / "constant/ranks", "labelList", array_chunks(chosen, text), text)
        edit(settings, method="manual", manualCoeffs={"dataFile": Quoted("ranks")})
        openfoam.run("decomposePar", case)
