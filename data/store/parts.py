"""Parts: Parquet files that are named by their content and never changed, and safe file access.

Windows refuses to replace or delete a file that any program has open, and to open one that is being
replaced. Readers and virus scanners let go within moments, so each such step is tried again.
"""

import errno
import hashlib
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from curvedesk.data.arrays import Floats
from curvedesk.data.books import STEP_SCHEMA
from curvedesk.data.errors import CurvedeskError, DamagedStoreError
from curvedesk.data.store.months.measures import FOOTER_KEY, measure, packed, unpacked

T = TypeVar("T")

PART_NAME = re.compile(r"[0-9a-f]{32}\.parquet")
# Seconds between tries: five in all, and short at first, since most holders are quick readers.
PAUSES = (0.002, 0.008, 0.02, 0.07, *[0.1] * 49)
_SORTED = ("date", "period")


class HeldFileError(CurvedeskError):
    """Another program keeps a file to itself. The file is sound, and the disk is not full."""


def when_free(path: Path, action: Callable[[], T]) -> T:
    """`action()`, tried again for as long as `path` may only be held by another program."""
    pauses = iter(PAUSES)
    while True:
        try:
            return action()
        except OSError as error:
            # A Windows share reports a held file as busy to macOS and Linux.
            if not (isinstance(error, PermissionError) or error.errno == errno.EBUSY):
                raise
            if (pause := next(pauses, None)) is None:
                raise HeldFileError(
                    f"{path} is in use by another program, such as Excel, a virus scanner or a "
                    "backup, or you have no permission for it. Close that program and try again."
                ) from error
            time.sleep(pause)


def read_file(path: Path) -> bytes:
    """The content of a file that another process may be replacing."""
    return when_free(path, path.read_bytes)


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` over `target`, which a reader may have open."""
    when_free(target, lambda: source.replace(target))


def read_part(path: Path) -> pa.Table:
    """One Parquet file of the store."""

    def read() -> pa.Table:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read()
        return table.replace_schema_metadata() if table.schema.equals(STEP_SCHEMA) else table

    try:
        return when_free(path, read)
    except HeldFileError as error:  # Under this type, no model's cached failure is made of it.
        raise DamagedStoreError(str(error)) from error
    except (OSError, pa.ArrowException) as error:
        raise DamagedStoreError(
            f"The store's file {path} is missing or damaged. Restore it from a backup, "
            "or delete the market and import it again."
        ) from error


def recorded_measures(path: Path) -> Floats | None:
    """What `measure` gave for a part of steps; None unless its footer can tell."""
    try:
        footer = pq.read_metadata(path).metadata or {}
    except (OSError, pa.ArrowException):  # Reading its steps will say what is wrong.
        return None
    return unpacked(footer[FOOTER_KEY]) if FOOTER_KEY in footer else None


def encode_part(table: pa.Table) -> tuple[str, bytes]:
    """A table's file name and content."""
    sink = pa.BufferOutputStream()
    # Sorted dates and periods pack faster as differences than through a dictionary.
    deltas = {name: "DELTA_BINARY_PACKED" for name in table.column_names if name in _SORTED}
    with pq.ParquetWriter(
        sink,
        table.schema,
        compression="zstd",
        column_encoding=deltas,
        use_dictionary=[name for name in table.column_names if name not in deltas],
        write_page_checksum=True,
    ) as writer:
        writer.write_table(table)
        if table.schema.equals(STEP_SCHEMA) and len(table):
            writer.add_key_value_metadata({FOOTER_KEY: packed(measure(table))})
    content = sink.getvalue().to_pybytes()
    return part_name(content), content


def part_name(content: bytes) -> str:
    """The name of the Parquet file with this content."""
    return f"{hashlib.sha256(content).hexdigest()[:32]}.parquet"


def write_atomically(path: Path, content: bytes) -> None:
    """Leave the old file or the new one, whatever happens meanwhile."""
    temporary = path.with_suffix(".tmp")
    with when_free(temporary, lambda: temporary.open("wb")) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    replace_file(temporary, path)
    if os.name == "posix":  # The rename itself survives a power cut only once the folder is synced.
        # The change is visible by now, so a file system that refuses this must not fail it.
        with suppress(OSError):
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
