"""Pairs the halves of cyclic, wedge and processor patches, and finds the rotation between them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import CaseError
from .._foam.polymesh import PolyPatch
from .._parallel import Communicator, Halo, Link
from .._types import Floats, Ints
from .mesh import Patch

BOUNDARY_FILE = "constant/polyMesh/boundary"
COUPLED_TYPES = ("cyclic", "cyclicAMI", "wedge", "processor", "processorCyclic")
# Halves match if they agree to this fraction of a face's size.
_MATCH = 0.02


def _entry(patch: PolyPatch, key: str) -> Any:
    value = patch.entries.get(key)
    return value[0] if isinstance(value, tuple) and len(value) == 1 else value


def referred_patch(patch: Patch, patches: Sequence[Patch]) -> PolyPatch:
    """The patch whose entries describe the transform: a `processorCyclic` is part of a cyclic."""
    name = _entry(patch.source, "referPatch")
    return next((other.source for other in patches if other.name == name), patch.source)


def _rotation(patch: PolyPatch, areas: Floats, far_areas: Floats) -> Floats | None:
    """The rotation that lays the far half's area vectors against this half's; None for a translation."""
    target, origin = -areas.sum(axis=0), far_areas.sum(axis=0)
    given = _entry(patch, "rotationAxis")
    kinds = (_entry(patch, "transform"), _entry(patch, "transformType"))
    if patch.type == "processor" or "translational" in kinds:
        return None
    # The halves of an interface around a zone have no net area to tell a rotation from.
    if np.linalg.norm(target) < 1e-6 * np.linalg.norm(areas, axis=1).sum():
        return None
    if given is not None and "rotational" in kinds:
        axis = np.array(given, float)
    else:
        axis = np.cross(origin, target)
        if np.linalg.norm(axis) <= 1e-5 * np.linalg.norm(origin) * np.linalg.norm(target):
            return None
    axis /= np.linalg.norm(axis)
    angle = np.arctan2(axis @ np.cross(origin, target), origin @ target - (axis @ origin) * (axis @ target))
    turn = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(angle) * turn + (1.0 - np.cos(angle)) * turn @ turn


def _ami_hint(patch: Patch) -> str:
    if patch.type != "cyclicAMI":
        return ""
    return ". A cyclicAMI is supported only if its faces match, and each pair lies on one processor"


def _other_half(patch: Patch, patches: Sequence[Patch]) -> Patch:
    if patch.type == "wedge":
        others = [other for other in patches if other.type == "wedge" and other is not patch]
        expected = "exactly one other wedge patch of the same size"
    else:
        name = _entry(patch.source, "neighbourPatch")
        others = [other for other in patches if other.source.is_cyclic and other.name == name]
        expected = "a neighbourPatch that names another cyclic patch of the same size"
        expected += _ami_hint(patch)
    if len(others) != 1 or others[0] is patch or others[0].size != patch.size:
        raise CaseError(f"patch '{patch.name}': expected {expected}", BOUNDARY_FILE)
    return others[0]


def _match_cyclic(patch: Patch, other: Patch, centres: Floats, areas: Floats) -> Ints:
    """For each face of `patch`, its twin in `other`."""
    here, there = centres[patch.faces], centres[other.faces]
    here, there = here - here.mean(axis=0), there - there.mean(axis=0)
    rotation = _rotation(patch.source, areas[patch.faces], areas[other.faces])
    if rotation is not None:
        there = there @ rotation.T
    allowed = _MATCH * np.sqrt(np.linalg.norm(areas[patch.faces], axis=1))
    if np.all(np.linalg.norm(here - there, axis=1) <= allowed):
        return np.arange(patch.size)
    from scipy.spatial import KDTree

    distances, twins = KDTree(there).query(here)
    if np.any(distances > allowed) or len(np.unique(twins)) != patch.size:
        raise CaseError(
            f"the faces of the cyclic patches '{patch.name}' and '{other.name}' do not match; "
            "expected one to be the other, translated or rotated" + _ami_hint(patch),
            BOUNDARY_FILE,
        )
    return twins


def cyclic_twins(sources: Sequence[PolyPatch], centres: Floats, areas: Floats) -> tuple[Ints, Ints]:
    """The cyclic faces of a mesh as its files number them, and the other half of each."""
    spans = [slice(source.start, source.start + source.size) for source in sources]
    patches = [Patch(source, span, span, span, True) for source, span in zip(sources, spans, strict=True)]
    faces, twins = [np.zeros(0, int)], [np.zeros(0, int)]
    for patch in patches:
        if patch.source.is_cyclic and patch.size:
            other = _other_half(patch, patches)
            faces.append(np.arange(patch.faces.start, patch.faces.stop))
            twins.append(other.faces.start + _match_cyclic(patch, other, centres, areas))
    return np.concatenate(faces), np.concatenate(twins)


def _match_wedge(patch: Patch, other: Patch, owner: Ints) -> Ints:
    twins = np.empty(patch.size, int)
    twins[np.argsort(owner[patch.faces])] = np.argsort(owner[other.faces])
    if np.any(owner[other.faces][twins] != owner[patch.faces]):
        raise CaseError(
            f"expected one layer of cells between the wedge patches '{patch.name}' and '{other.name}'",
            BOUNDARY_FILE,
        )
    return twins


def _links(patches: Sequence[Patch], first: int, communicator: Communicator) -> list[Link]:
    """One link a neighbour. Both ranks order its patches by the lower rank's cyclic names."""
    rank, shared = communicator.rank, defaultdict(list)
    for patch in patches:
        if patch.type.startswith("processor") and patch.size:
            far_rank = _entry(patch.source, "neighbProcNo")
            if type(far_rank) is not int or far_rank == rank or not 0 <= far_rank < communicator.size:
                message = f"expected neighbProcNo to be another rank, from 0 to {communicator.size - 1}"
                raise CaseError(f"patch '{patch.name}': {message}", f"processor{rank}/{BOUNDARY_FILE}")
            cyclic = referred_patch(patch, patches)
            name = cyclic.name if rank < far_rank else _entry(cyclic, "neighbourPatch")
            key = "" if patch.type == "processor" else str(name)
            shared[far_rank].append((key, patch.faces.start - first, patch.faces.stop - first))
    return [
        Link(far_rank, np.concatenate([np.arange(start, stop) for _, start, stop in sorted(ranges)]))
        for far_rank, ranges in sorted(shared.items())
    ]


def _check_links(links: Sequence[Link], communicator: Communicator) -> None:
    """A message that one side alone expects would hang the run."""
    counts = communicator.gather_all({link.rank: len(link.faces) for link in links})
    for rank, shared in enumerate(counts):
        for far_rank, count in shared.items():
            if (far_count := counts[far_rank].get(rank, 0)) != count:
                raise CaseError(
                    f"{count} faces border on processor{far_rank}, which has {far_count} that border on this "
                    "part; expected all the folders to come from one run of decomposePar",
                    f"processor{rank}/{BOUNDARY_FILE}",
                )


def couple(
    patches: Sequence[Patch],
    faces: slice,
    owner: Ints,
    centres: Floats,
    areas: Floats,
    n_cells: int,
    communicator: Communicator,
) -> Halo:
    """The halo of the coupled `faces`, given every face's owner, centre and area vector."""
    first = faces.start
    coupled = [patch for patch in patches if patch.coupled and patch.size]
    partners = np.arange(faces.stop - first)
    for patch in coupled:
        if patch.type.startswith("processor"):
            if communicator.size == 1:
                raise CaseError(f"'{patch.name}' is a processor patch; expected a whole mesh", BOUNDARY_FILE)
            continue
        other = _other_half(patch, patches)
        if patch.type == "wedge":
            twins = _match_wedge(patch, other, owner)
        else:
            twins = _match_cyclic(patch, other, centres, areas)
        partners[patch.faces.start - first : patch.faces.stop - first] = other.faces.start - first + twins

    links = _links(patches, first, communicator)
    _check_links(links, communicator)
    halo = Halo(communicator, n_cells, owner[faces], partners, links)
    far_areas = halo.swap(areas[faces])
    for patch in coupled:
        own = slice(patch.faces.start - first, patch.faces.stop - first)
        rotation = _rotation(referred_patch(patch, patches), areas[patch.faces], far_areas[own])
        if rotation is not None:
            halo.rotations.append((own, rotation))
            far_areas[own] = far_areas[own] @ rotation.T
        mismatch = np.linalg.norm(areas[patch.faces] + far_areas[own], axis=1)
        if np.any(mismatch > _MATCH * np.linalg.norm(far_areas[own], axis=1)):
            raise CaseError(
                f"patch '{patch.name}': expected its faces to match those of its other half; "
                "a rotation by 180° needs 'transform rotational' and a rotationAxis",
                BOUNDARY_FILE,
            )
    return halo
