"""Counted lists of numbers, read straight into arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints
from .scanner import Scanner
from .values import COMPONENTS

ELEMENT_WIDTHS = COMPONENTS | {"label": 1, "bool": 1, "sphericalTensor": 1, "vector2D": 2, "point": 3}
# Below this many numbers, plain Python is quicker than loading a kernel.
KERNEL_THRESHOLD = 4000


def check_count(scanner: Scanner, count: int, least_bytes_each: int) -> None:
    if count < 0 or count * least_bytes_each > len(scanner.data) - scanner.position:
        raise scanner.error(
            f"a list of {count} values does not fit in the rest of the file: is it cut short?"
        )


def read_array(scanner: Scanner, count: int, element: str) -> NDArray[Any] | None:
    """Read the list whose '(' is at the position. None leaves it to the general parser."""
    width = ELEMENT_WIDTHS[element]
    shape = (count,) if width == 1 else (count, width)
    check_count(scanner, count, width)
    if element == "bool":
        return _read_switches(scanner, count) if scanner.binary and count else None
    if scanner.binary and count:
        return _read_binary(scanner, shape, element == "label")
    if count * width < KERNEL_THRESHOLD:
        return None
    values = _read_labels(scanner, count) if element == "label" else _read_numbers(scanner, count, width)
    return None if values is None else values.reshape(shape)


def read_face_arrays(scanner: Scanner, least: int = KERNEL_THRESHOLD) -> tuple[Ints, Ints] | None:
    """Read a long counted list of faces as offsets and points. None leaves it to the general parser."""
    before, count = scanner.position, scanner.next().value
    if type(count) is int and 4 * count >= least and scanner.peek() == b"(" and not scanner.binary:
        from .read_kernels import read_faces

        check_count(scanner, count, 8)
        # Pages that are never written take no memory, so the bound may be loose.
        starts, points = np.empty(count + 1, np.int32), np.empty(len(scanner.data) // 2, np.int32)
        if _run(read_faces, scanner, starts, points):
            points.resize(starts[-1], refcheck=False)
            return starts, points
    scanner.position = before
    return None


def read_binary_faces(scanner: Scanner) -> list[list[int]]:
    """The binary `faceList` of old releases, in which each face is a list of its own."""
    faces = []
    count = _count_and_opening(scanner)
    scanner.next()
    for _ in range(count):
        faces.append(_read_binary(scanner, (_count_and_opening(scanner),), labels=True).tolist())
    if (closing := scanner.next()).kind != ")":
        raise scanner.error(f"expected ')' after {count} faces, found {closing}")
    return faces


def _count_and_opening(scanner: Scanner) -> int:
    count = scanner.next()
    if type(count.value) is not int or scanner.peek() != b"(":
        raise scanner.error(f"expected a count and '(', found {count}")
    check_count(scanner, count.value, 1)
    return count.value


def _run(reader: Callable[..., int], scanner: Scanner, *arrays: NDArray[Any]) -> bool:
    end = reader(np.frombuffer(scanner.data, np.uint8), scanner.position + 1, *arrays)
    scanner.position = max(end, scanner.position)
    return end >= 0


def _read_labels(scanner: Scanner, count: int) -> Ints | None:
    from .read_kernels import read_labels

    labels = np.empty(count, np.int32)
    return labels if _run(read_labels, scanner, labels) else None


def _read_numbers(scanner: Scanner, count: int, width: int) -> Floats | None:
    from .decimal_powers import power_table
    from .read_kernels import read_numbers

    start, numbers = scanner.position, np.empty((count, width))
    if not _run(read_numbers, scanner, power_table(), numbers):
        return None
    if np.isnan(numbers.min()):
        text = scanner.data[start : scanner.position].translate(bytes.maketrans(b"()", b"  "))
        return np.fromstring(text, sep=" ")
    return numbers


def _read_switches(scanner: Scanner, count: int) -> Ints:
    start, end = scanner.position + 1, scanner.position + 1 + count
    if scanner.data[end : end + 1] != b")":
        raise scanner.error(f"expected {count} binary switches and ')': the file is cut short or damaged")
    scanner.position = end + 1
    return np.frombuffer(scanner.data, np.uint8, count, start)


def _read_binary(scanner: Scanner, shape: tuple[int, ...], labels: bool) -> NDArray[Any]:
    declared = np.dtype(scanner.label_type if labels else scanner.scalar_type)
    start, size = scanner.position + 1, int(np.prod(shape))
    # Without `arch` in the header, only the list's length tells the width of its numbers.
    for width in (declared.itemsize, 12 - declared.itemsize):
        end = start + size * width
        if scanner.data[end : end + 1] == b")" and scanner.data[end + 1 : end + 2] in b";\r\n )":
            scanner.position = end + 1
            return np.frombuffer(scanner.data, f"{declared.str[:2]}{width}", size, start).reshape(shape)
    raise scanner.error(f"expected {shape[0]} binary values and ')': the file is cut short or damaged")
