"""Values at points: `probes` as a history, and `sets` as one file for each time."""

from collections.abc import Sequence
from csv import writer
from dataclasses import dataclass

import numpy as np

from .._mesh import Mesh
from .._mesh.search import cross_cells
from .._types import Floats
from .function import Controls, FunctionObject, Unusable
from .monitor import Moment
from .stencils import PointSampler
from .table import coordinate_digits, format_value, whole_file
from .tensors import COMPONENT_NAMES

# What OpenFOAM writes for a probe outside the mesh.
_NOT_FOUND = -1e300
_SUFFIXES = {width: [name and f"_{name}" for name in names] for width, names in COMPONENT_NAMES.items()}


class Probes(FunctionObject):
    reports = True

    def __init__(
        self,
        controls: Controls,
        fields: Sequence[str],
        points: Floats,
        interpolates: bool,
        keeps_outside: bool,
    ) -> None:
        super().__init__(controls)
        self._keeps_outside = keeps_outside
        self._names, self._points, self._interpolates = fields, points, interpolates

    def prepare(self) -> None:
        fields = self.find_fields(self._names)
        self._sampler = PointSampler(self.mesh, self._points, self._interpolates)
        digits = coordinate_digits(self._points, self.precision)
        places = [format_value(point, digits) for point in self._points]
        found = self._sampler.found
        if not found.all():
            outside = ", ".join(places[k] for k in np.flatnonzero(~found)[:10])
            instead = f"{_NOT_FOUND:g} is written there" if self._keeps_outside else "it is left out"
            self.warn(f"no cell holds {outside}; {instead}")
        self._shown = np.flatnonzero(found | self._keeps_outside)
        header = [f"Probe {k} {places[k]}{'' if found[k] else '  # Not Found'}" for k in range(len(places))]
        header += ["\t".join([f"{'Probe':<11}", *map(str, self._shown)]), "Time"]
        self._files = {name: self.open_table(name, header) for name in fields}

    def write(self, moment: Moment) -> list[str]:
        for name, table in self._files.items():
            values = self._sampler.sample(self.values(name))
            values[~self._sampler.found] = _NOT_FOUND
            self.latest[name] = values[self._shown]
            table.add_row(moment.time_name, self.latest[name])
        return []


@dataclass(frozen=True)
class SampleSet:
    """`points` are the samples, unless they are a line's ends and it is sampled at faces or between them."""

    name: str
    axis: str
    points: Floats
    at_faces: bool = False
    between_faces: bool = False

    def locate(self, mesh: Mesh) -> Floats:
        if not (self.at_faces or self.between_faces):
            return self.points
        start, end = self.points
        enter, leave = cross_cells(mesh, start, end).T
        slack = 1e-3 * np.minimum(leave - enter, 1.0)
        enters, leaves = (np.abs(t - 0.5) <= 0.5 + slack for t in (enter, leave))
        places = [0.5 * (enter[enters & leaves] + leave[enters & leaves])] * self.between_faces
        if self.at_faces:
            # Where the line comes from a neighbouring cell, that cell has given the face already.
            from_outside = enter > np.concatenate([[-np.inf], leave[:-1]]) + 10 * slack
            places += [enter[enters & from_outside], leave[leaves]]
        return start + np.sort(np.concatenate(places))[:, None] * (end - start)

    def coordinates(self, points: Floats) -> dict[str, Floats]:
        if self.axis == "distance":
            return {"distance": np.linalg.norm(points - self.points[0], axis=1)}
        return {axis: points[:, "xyz".index(axis)] for axis in self.axis}


@dataclass(frozen=True)
class SetOutput:
    csv: bool
    interpolates: bool
    foundation: bool


class Sets(FunctionObject):
    def __init__(
        self, controls: Controls, fields: Sequence[str], sets: Sequence[SampleSet], output: SetOutput
    ) -> None:
        super().__init__(controls)
        self._names, self._sets, self._output = fields, sets, output

    def prepare(self) -> None:
        self._fields = self.find_fields(self._names)
        self._located = []
        for one in self._sets:
            points = one.locate(self.mesh)
            sampler = PointSampler(self.mesh, points, self._output.interpolates)
            self._located.append((one.name, one.coordinates(points[sampler.found]), sampler))
        empty = [name for name, _, sampler in self._located if not sampler.found.any()]
        problem = f"no point of {', '.join(empty)} lies in the mesh"
        if len(empty) == len(self._sets):
            raise Unusable(problem)
        if empty:
            self.warn(problem)

    def write(self, moment: Moment) -> list[str]:
        for name, coordinates, sampler in self._located:
            values = {key: sampler.sample(self.values(key))[sampler.found] for key in self._fields}
            if not (self.writes_files and sampler.found.any()):
                continue
            values = {key: array.reshape(len(array), -1) for key, array in values.items()}
            # Older releases write a file for each kind of field, and newer ones one file for all.
            ordered = sorted(values, key=lambda key: (values[key].shape[1], key))
            groups = [[key for key in ordered if values[key].shape[1] == width] for width in _SUFFIXES]
            files = {"_".join([name, *keys]): keys for keys in groups if keys}
            files |= (
                {name: list(values)} if self._output.foundation else {"_".join([name, *ordered]): ordered}
            )
            for stem, keys in files.items():
                self._write_file(moment, stem, coordinates, {key: values[key] for key in keys}, stem == name)
        return []

    def _write_file(
        self,
        moment: Moment,
        stem: str,
        coordinates: dict[str, Floats],
        values: dict[str, Floats],
        named: bool,
    ) -> None:
        """If `named`, as openfoam.org has it, components have letters, and a raw file has a header."""
        csv, columns = self._output.csv, list(coordinates)
        for key, array in values.items():
            width = array.shape[1]
            suffixes = _SUFFIXES[width] if named or width == 1 else [f"_{c}" for c in range(width)]
            columns += [key + suffix for suffix in suffixes]
        path = self.run.folder / self.controls.name / moment.time_name / f"{stem}.{'csv' if csv else 'xy'}"
        separator, places = "," if csv else "\t", np.column_stack(list(coordinates.values()))
        digits = [coordinate_digits(places, self.precision)] * places.shape[1]
        digits += [self.precision] * (len(columns) - len(digits))
        with whole_file(path) as file:
            if csv:
                writer(file, lineterminator="\n").writerow(columns)
            elif named:
                file.write(f"# {separator.join(columns)}\n")
            np.savetxt(
                file, np.column_stack([places, *values.values()]), [f"%.{n}g" for n in digits], separator
            )
