"""Reads from a catalogue what its EPN-TAP table needs."""

import os

import pyarrow as pa

from solofast._catalog import database
from solofast._catalog.search import Filters
from solofast._catalog.store import Store
from solofast._catalog.survey import fixed_start
from solofast._epntap.access import common_directory
from solofast._epntap.files import NEEDED
from solofast._epntap.table import epn_core
from solofast._errors import BadTypeError, warn
from solofast._io.content import PathLike, expand_home, is_url, path_text
from solofast._wording import counted, shown_path


def _root(opened: database.Database, given: PathLike | None) -> str:
    """By default, it does not depend on the filters."""
    if given is not None:
        text = path_text(given)
        return os.path.join(
            text if is_url(text) else shown_path(os.path.abspath(expand_home(text))), ""
        )
    ends = opened.query("SELECT min(path) AS first, max(path) AS last FROM files").to_pylist()[0]
    indexed = [fixed_start(os.path.join(root, "")) for root in opened.roots]
    paths = [path for path in ends.values() if path]
    holders = [
        root for root in map(shown_path, indexed) if any(path.startswith(root) for path in paths)
    ]
    return common_directory(paths + holders)


def epn_table(
    store: Store, filters: Filters, base_url: str | None, root: PathLike | None, title: str | None
) -> pa.Table:
    for name, text in (("base_url", base_url), ("service_title", title)):
        if not isinstance(text, str | None):
            raise BadTypeError(f"{name} must be text, not {text!r}")
    with database.opened(store) as opened:
        condition, parameters = filters.condition(opened)
        names = [name for name in [*NEEDED, "error"] if name in opened.columns]
        query = f"SELECT {', '.join(map(database.quoted, names))} FROM files WHERE {condition}"
        table = opened.query(f"{query} ORDER BY time_min, path", parameters)
        directory = _root(opened, root)
    if failed := table.num_rows - table["error"].null_count:
        warn(f"{store.name}: left out {counted(failed, 'file')} that could not be read")
        table = table.filter(table["error"].is_null())
    return epn_core(table, base_url, directory, title)
