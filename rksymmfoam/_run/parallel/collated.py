"""A decomposed case whose ranks share their files, in `processorsN`. It may start from `processor*` folders."""

from pathlib import Path

from ..._case.findings import Findings
from ..._foam import FileFormat, PolyMesh
from ..._foam.collated import CLASS, block_chunks, own_block
from ..._foam.fields import field_chunks
from ..._foam.writer import preamble
from ..._parallel import Communicator
from .. import folders
from ..clock import Stamp
from ..storage import FieldData
from .decomposed import Parts, Regrouping
from .one_writer import OneWriter


class _Blocks(OneWriter, Parts):
    def __init__(self, case: Path, communicator: Communicator) -> None:
        super().__init__(case, communicator)
        own_block.set(communicator.rank)
        self._own_root, self.root = self.root, case / f"processors{communicator.size}"
        if (self.root / "constant/polyMesh").is_dir() or not self._own_root.is_dir():
            self._mesh_folder = self.root / "constant/polyMesh"
        self._extent = self.root.name

    def _time_names(self) -> list[str]:
        names = {
            name for root in (self.root, self._own_root) if root.is_dir() for name in folders.time_names(root)
        }
        return sorted(names, key=lambda name: (float(name), name))

    def _time_folder(self, name: str) -> Path:
        shared = (self.root / name).is_dir() or not (self._own_root / name).is_dir()
        return (self.root if shared else self._own_root) / name

    def read_mesh(self, start: Stamp, findings: Findings) -> PolyMesh:
        read = super().read_mesh
        self._measure_shares(mesh := self.communicator.together(lambda: read(start, findings)))
        return mesh

    def keep_mesh(self, format: FileFormat) -> None:
        self.root.mkdir(exist_ok=True)

    def _write_field(self, folder: Path, stamp: Stamp, data: FieldData, format: FileFormat) -> None:
        header = preamble(data.name, data.class_name, format, location=stamp.name) if self._writes else b""
        body = field_chunks(data.dimensions, data.internal, data.boundary, format, data.extra)
        blocks = self.communicator.in_turn(b"".join([header, *body]))
        if self._writes:
            with (folder / data.name).open("wb") as file:
                file.write(preamble(data.name, CLASS, FileFormat(binary=True)))
                file.writelines(block_chunks(blocks))


class CollatedStorage(Regrouping, _Blocks):
    pass
