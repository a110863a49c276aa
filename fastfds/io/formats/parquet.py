"""A Parquet or GeoParquet file, as a table."""

from fastfds.base import limits
from fastfds.base.errors import InputError, quoted
from fastfds.base.extras import require
from fastfds.io.unpacking import RowLimit
from fastfds.tables.frames import from_arrow
from fastfds.tables.table import Table


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:100])


def parse_parquet(content: bytes, limit: RowLimit) -> Table:
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    arrow = require("pyarrow", "parquet", "reading Parquet")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(content))
        limits.check_size(limit.what, file.metadata.num_rows, limit.rows)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        limits.check_size("unpacked bytes", size, limits.FILE_BYTES)
        return from_arrow(file.read(use_threads=False), is_frame=False)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Arrow's own, or any that its notes in JSON give rise to
        raise InputError(f"the Parquet file is damaged ({quoted(error)})") from None
