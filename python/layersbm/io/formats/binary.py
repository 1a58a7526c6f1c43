"""Parquet and Arrow files, whose types are kept."""

import base64
import importlib
import io
import os
import re
import subprocess
import sys

import polars as pl

from layersbm.base.wording import printable
from layersbm.errors import InputError
from layersbm.io.opening import check_expansion
from layersbm.network.foreign_types import OFFSET, in_order_of, native_table
from layersbm.network.given import Given
from layersbm.network.limits import check_limit

DAMAGE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError)
_CHILD = """
import io, sys
sys.path[:] = {path!a}
import polars as pl
data = io.BytesIO(sys.stdin.buffer.read())
table = {reading}
odd = [name for name, dtype in table.schema.items() if ":" in str(getattr(dtype, "time_zone", ""))]
for name in odd:
    in_utc = pl.Datetime(table.schema[name].time_unit, "UTC")
    table = table.with_columns(table[name].to_physical().cast(in_utc))
table.write_ipc_stream(sys.stdout.buffer)
"""
_COUNT = "pl.scan_parquet(data).select(pl.len()).collect()"


def read_parquet(data: bytes) -> Given:
    try:
        # Polars takes a zone such as +05:30 only if told so as it starts.
        schema = pl.read_parquet_metadata(io.BytesIO(data)).get("ARROW:schema", "")
        is_odd = re.search(OFFSET.encode() + rb"\0", base64.b64decode(schema))
        counting = pl.scan_parquet(data).select(pl.len())
        rows = _in_child(_COUNT, data) if is_odd else counting.collect()
        check_limit("rows", rows.item())
        check_expansion(rows.item(), len(data))
        table = _in_child("pl.read_parquet(data)", data) if is_odd else pl.read_parquet(data)
        return _given(table, data, "pyarrow.parquet")
    except InputError:
        raise
    except DAMAGE as error:
        raise damaged(error) from None


def read_arrow(data: bytes) -> Given:
    """Polars trusts the lengths in such a file, and a damaged one makes it abort the process."""
    reader = "read_ipc" if data.startswith(b"ARROW1") else "read_ipc_stream"
    table = _in_child(f"pl.{reader}(data)", data)
    return _given(table, data if reader == "read_ipc" else b"", "pyarrow.feather")


def _given(table: pl.DataFrame, data: bytes, module: str) -> Given:
    """Polars forgets the order of pandas' categories. PyArrow, which wrote them, does not."""
    given, names = Given(native_table(table)), table.select(pl.col(pl.Categorical)).columns
    if names and b'"ordered": true' in data:
        try:
            arrow = importlib.import_module(module).read_table(io.BytesIO(data), columns=names)
            given.table = in_order_of(arrow, given.table)
        except ImportError:
            given.doubts.append("Its categories have an order, which is read only with PyArrow.")
    return given


def _in_child(reading: str, data: bytes) -> pl.DataFrame:
    """Have a child process read the data, and hand back a sound copy."""
    program = _CHILD.format(path=list(map(str, sys.path)), reading=reading)
    settings = {**os.environ, "POLARS_IGNORE_TIMEZONE_PARSE_ERROR": "1"}
    command = [sys.executable, "-c", program]
    child = subprocess.run(command, input=data, capture_output=True, env=settings)
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise damaged(last_words if child.returncode == 1 else "its lengths are wrong")
    try:
        return pl.read_ipc_stream(io.BytesIO(child.stdout))
    except DAMAGE as error:
        raise damaged(error) from None


def damaged(cause: object) -> InputError:
    return InputError(f"It is damaged ({printable(cause, 200)}). Fetch or save it again.")
