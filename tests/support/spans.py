"""Small extruded meshes, and ways to hide that they are."""

import numpy as np

from studies import meshes

_EVEN, _GRADED = meshes.graded(0, np.pi / 3, 6), meshes.graded(0, 1, 5, 3)
#: How to make each, its layers, and whether they are periodic.
EXTRUDED = {
    "o-grid": (lambda: meshes.o_grid(12, 8, _EVEN), 6, True),
    "prism": (lambda: meshes.square_prism(3, _GRADED, "wall"), 5, False),
    "pipe": (lambda: meshes.butterfly(4, 3, _GRADED), 5, True),
    "hills": (lambda: meshes.hills(11, 7, _EVEN, "symmetryPlane"), 6, False),
    "box": (lambda: meshes.box((7, 6, 7), grading=(1, 3, 2), periodic="xz"), 7, True),
    "flat box": (lambda: meshes.box((9, 14), grading=(1, 3)), 9, False),
}


def disguised(mesh, seed):
    """Shuffled, turned and shifted."""
    random = np.random.default_rng(seed)
    turn, _ = np.linalg.qr(random.normal(size=(3, 3)))
    turn *= np.linalg.det(turn)
    return meshes.shuffled(meshes.moved(mesh, lambda points: points @ turn + random.normal(size=3)), seed)


def rounded(mesh, digits):
    return meshes.moved(mesh, np.vectorize(lambda x: float(f"{x:.{digits}g}")))
