"""Parquet, which needs the extra `parquet`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import pandas as pd

from qpgraph.network.errors import InputError, LimitError, QpgraphError
from qpgraph.network.intake.table import check_shape

PARQUET_MARK = b"PAR1"

_BYTES_PER_VALUE = 8


def read_frame(content: bytes) -> pd.DataFrame:
    """The file's table, with the index and the `attrs` that pandas saved in it."""
    with _library() as parquet:
        metadata = parquet.read_metadata(BytesIO(content))
        check_shape(metadata.num_columns, [])
        # As dictionaries, texts that repeat take their memory once.
        texts = [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]
        table = parquet.ParquetFile(BytesIO(content), read_dictionary=texts).read()
        # One null would turn a column of integers into floats, and long ids would lose digits.
        frame: pd.DataFrame = table.to_pandas(integer_object_nulls=True)
        frame.attrs = dict(json.loads((table.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}")))
        return frame


def check_parquet_size(content: bytes, limit: int | None) -> None:
    """Refuse a small file that would unpack to more than `limit` bytes."""
    if limit is None:
        return
    with _library() as parquet:
        metadata = parquet.read_metadata(BytesIO(content))
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        size = sum(
            max(chunk.total_uncompressed_size, _BYTES_PER_VALUE * chunk.num_values) for chunk in chunks
        )
    if size > limit:
        raise LimitError(
            f"The file comes to more than {limit:,} bytes when unpacked, which is the limit for it. "
            "Drop the columns that are not needed, or raise the server's QPGRAPH_MAX_UPLOAD_BYTES."
        )


@contextmanager
def _library() -> Iterator[Any]:
    """`pyarrow.parquet`, with whatever a damaged file makes it raise turned into an `InputError`."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "The file is Parquet, which needs pyarrow. Install it with: pip install 'qpgraph[parquet]'",
            field="format",
        ) from None
    try:
        yield parquet
    except QpgraphError:
        raise
    except Exception as error:
        raise InputError(
            f"The file is not Parquet, or is damaged or cut short ({type(error).__name__}). Write it again."
        ) from None
