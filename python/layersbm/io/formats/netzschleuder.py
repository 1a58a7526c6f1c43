"""The zip files of the Netzschleuder catalogue: edges.csv, nodes.csv and gprops.csv."""

from dataclasses import replace

from layersbm.base.wording import option
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.io.text.decoding import to_utf8
from layersbm.io.text.table import read_table
from layersbm.network.given import Given


def read_netzschleuder(file: File, settings: Settings) -> Given:
    """The nodes go by their index, with their names as labels."""
    given = _table(file.data, settings)
    try:
        nodes = _table(to_utf8(file.beside("nodes.csv") or b"", None, []), Settings()).table
    except InputError as error:
        raise InputError(f"In nodes.csv: {error}") from None
    by_name = {column.name.casefold(): column for column in nodes}
    given.nodes, given.labels = nodes.to_series(), by_name.get("name", by_name.get("label"))
    given.notes.append(
        f"The archive states no direction. For a directed network, pass {option('directed', True)}."
    )
    return given


def _table(data: bytes, settings: Settings) -> Given:
    bare = data.removeprefix(b"# ")
    return read_table(bare, replace(settings, separator=",", header=True, comment=False))
