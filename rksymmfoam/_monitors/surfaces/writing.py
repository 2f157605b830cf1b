"""The function object `surfaces`."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..._types import Ints
from ..function import Controls, FunctionObject, Unusable
from ..monitor import Moment
from ..table import whole_file
from .cutting import Polygons, joined
from .formats import Sheet, Writer
from .points import distinct_rows
from .shapes import Surface


class Surfaces(FunctionObject):
    def __init__(
        self,
        controls: Controls,
        fields: Sequence[str],
        surfaces: Sequence[Surface],
        writer: Writer,
        binary: bool,
    ) -> None:
        super().__init__(controls)
        self._patterns, self._listed, self._writer, self._binary = fields, surfaces, writer, binary
        #: On rank 0, each surface's polygons, and which of the ranks' vertices those keep.
        self._wholes: dict[str, tuple[Polygons, Ints | slice] | None] = {}
        #: The folders that hold each file, by their time.
        self._series: dict[str, dict[float, str]] = {}

    def prepare(self) -> None:
        self._names, problems = self.find_fields(self._patterns), []
        self._surfaces = list(self._listed)
        for surface in self._listed:
            try:
                surface.shape.update(self)
                if not (
                    surface.shape.moves or self.mesh.communicator.sum(len(surface.shape.polygons.corners))
                ):
                    raise Unusable("it lies outside the mesh")
            except Unusable as reason:
                self._surfaces.remove(surface)
                problems.append(f"the surface '{surface.name}' is left out: {reason}")
        if not self._surfaces:
            raise Unusable("; ".join(problems))
        for problem in problems:
            self.warn(problem)

    def _gather_polygons(self, own: Polygons) -> tuple[Polygons, Ints | slice] | None:
        parts = self.mesh.communicator.gather(own)
        if len(parts) < 2:
            return (own, slice(None)) if parts else None
        whole = joined(parts)
        kept, which = distinct_rows(whole.vertices)
        return Polygons(whole.vertices[kept], whole.starts, which[whole.corners]), kept

    def write(self, moment: Moment) -> list[str]:
        gather, folder = (
            self.mesh.communicator.gather,
            self.run.folder / self.controls.name / moment.time_name,
        )
        for surface in self._surfaces:
            if surface.shape.moves or surface.name not in self._wholes:
                surface.shape.update(self)
                self._wholes[surface.name] = self._gather_polygons(surface.shape.polygons)
            parts = {name: gather(surface.sample(self.values(name))) for name in self._names}
            if (whole := self._wholes[surface.name]) and self.writes_files:
                rows = whole[1] if surface.on_vertices else slice(None)
                fields = {name: np.concatenate(values)[rows] for name, values in parts.items()}
                sheet = Sheet(
                    surface.name,
                    self.flow.time,
                    whole[0],
                    surface.on_vertices,
                    fields,
                    self.precision,
                    self._binary,
                )
                if path := self._writer(folder, sheet):
                    self._add_to_series(path)
        return []

    def _add_to_series(self, path: Path) -> None:
        """ParaView opens this one file as an animation. It also lists what earlier runs have left."""
        home = path.parents[1]
        is_new, series = path.name not in self._series, self._series.setdefault(path.name, {})
        for folder in home.iterdir() if is_new else [path.parent]:
            with suppress(ValueError):
                if (folder / path.name).is_file():
                    series[float(folder.name)] = folder.name
        files = [{"name": f"{series[time]}/{path.name}", "time": time} for time in sorted(series)]
        with whole_file(home / f"{path.name}.series") as file:
            file.write(json.dumps({"file-series-version": "1.0", "files": files}) + "\n")
