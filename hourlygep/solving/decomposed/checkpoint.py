"""A search's Memory on disk, brought up to date after every round.

The file is a line of JSON, then a record for each round: its length and CRC, and a NumPy archive with the duals
that are new in that round. A record is taken whole or not at all, so a kill in mid-write loses one round.
"""

import io
import json
import logging
import shutil
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import BadZipFile

import numpy as np

from hourlygep.errors import InputError, Problem
from hourlygep.files import staged
from hourlygep.solving.decomposed.memory import Memory

log = logging.getLogger("hourlygep")
FORMAT_VERSION = 1
_KIND = "hourlygep checkpoint"
_FRAME = struct.Struct("<QI")
# What is left free for the result, by variable of the model.
_BYTES_OF_RESULT = 50


class Checkpoint:
    """`case` is a fingerprint of what is being solved."""

    def __init__(self, path: Path, case: str) -> None:
        self._path, self._case = path, case
        self._written = 0
        # The number in the file of each array of duals still in use. Holding the array keeps its id its own.
        self._numbers: dict[int, tuple[int, np.ndarray]] = {}
        self._failed = False

    def save(self, memory: Memory) -> None:
        if self._failed:
            return
        first = not self._numbers and not self._written
        record = self._record(memory)
        try:
            self._require_room(len(record) + _BYTES_OF_RESULT * memory.layout[0])
            if first:
                header = json.dumps({"kind": _KIND, "format_version": FORMAT_VERSION, "case": self._case})
                with staged(self._path.parent) as scratch:
                    (scratch / self._path.name).write_bytes(header.encode() + b"\n" + record)
            else:
                with self._path.open("ab") as file:
                    file.write(record)
        except (OSError, InputError) as error:  # the solve is worth more than its checkpoint
            self._failed = True
            log.warning("the solve goes on, but no more checkpoints are written to %s: %s", self._path, error)

    def _require_room(self, size: int) -> None:
        disk = shutil.disk_usage(next(folder for folder in self._path.absolute().parents if folder.exists()))
        if disk.total and disk.free < size:  # some file systems tell no sizes
            raise OSError(f"the disk is nearly full, and its last {disk.free / 1e6:,.1f} MB are left for the result")

    def _record(self, memory: Memory) -> bytes:
        new = [entry for entry in memory.duals if id(entry[2]) not in self._numbers]
        for _, _, duals in new:
            self._numbers[id(duals)] = self._written, duals
            self._written += 1
        self._numbers = {id(duals): self._numbers[id(duals)] for _, _, duals in memory.duals}
        archive = io.BytesIO()
        np.savez(
            archive,
            state=np.array([*memory.layout, memory.rounds]),
            units=np.array(memory.units),
            penalties=memory.penalties,
            columns=memory.columns,
            point=memory.point,
            held=np.array([number for number, _ in self._numbers.values()], np.int64),
            new=np.array([(block, level, len(duals)) for block, level, duals in new], np.int64).reshape(-1, 3),
            duals=np.concatenate([np.zeros(0), *(duals for _, _, duals in new)]),
        )
        content = archive.getvalue()
        return _FRAME.pack(len(content), zlib.crc32(content)) + content

    def load(self) -> Memory | None:
        """The last whole round, or None if there is no file. Another case's checkpoint is refused."""
        if not self.require_replaceable():
            return None
        with self._path.open("rb") as file:
            if self._header(file).get("case") != self._case:
                raise self._refusal("is the checkpoint of another case, variant or span; solve without resuming")
            try:
                memory = _last_memory(_records(file, self._path.stat().st_size))
            except (ValueError, KeyError, IndexError, EOFError, BadZipFile) as error:
                raise self._refusal("is damaged; solve without resuming") from error
        if memory is None:
            raise self._refusal("is damaged; solve without resuming")
        return memory

    def require_replaceable(self) -> bool:
        """Whether there is a checkpoint to be replaced. Any other file in its place is refused."""
        if self._path.exists():
            if not self._path.is_file():
                raise self._refusal("is not a checkpoint; move it, or choose another place")
            with self._path.open("rb") as file:
                self._header(file)
        return self._path.exists()

    def _header(self, file: BinaryIO) -> dict[str, Any]:
        try:
            header = json.loads(file.readline(4096))
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("kind") != _KIND:
            raise self._refusal("is not a checkpoint; move it, or choose another place")
        if header.get("format_version") != FORMAT_VERSION:
            raise self._refusal("was written by a newer release; upgrade hourlygep")
        return header

    def _refusal(self, message: str) -> InputError:
        return InputError([Problem(message, str(self._path))])


def _records(file: BinaryIO, size: int) -> Iterator[Any]:
    while len(frame := file.read(_FRAME.size)) == _FRAME.size:
        length, crc = _FRAME.unpack(frame)
        # A power cut can leave zeros at the end, which read as an empty record with the right CRC.
        if not 0 < length <= size or zlib.crc32(content := file.read(length)) != crc:
            return
        yield np.load(io.BytesIO(content), allow_pickle=False)


def _last_memory(records: Iterator[Any]) -> Memory | None:
    held: dict[int, tuple[int, int, np.ndarray]] = {}
    count, last = 0, None
    for last in records:
        parts = np.split(last["duals"], np.cumsum(last["new"][:, 2]))
        for (block, level, _), duals in zip(last["new"].tolist(), parts, strict=False):
            held[count] = block, level, duals
            count += 1
        held = {number: held[number] for number in last["held"].tolist()}
    if last is None:
        return None
    columns, blocks, levels, rounds = last["state"].tolist()
    flow, cost = last["units"].tolist()
    arrays = last["penalties"], last["columns"], last["point"]
    return Memory((columns, blocks, levels), rounds, *arrays, list(held.values()), (flow, cost))
