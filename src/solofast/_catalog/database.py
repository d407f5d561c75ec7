"""Presents the parts of a catalogue to DuckDB as the table `files`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from solofast._catalog import schema
from solofast._catalog.store import Part, State, Store
from solofast._errors import BadValueError, import_extra
from solofast._parallel import thread_count

_SQL_TYPES = {"bool": "BOOLEAN", "int64": "BIGINT", "float64": "DOUBLE", "string": "VARCHAR"}


def quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _file_literal(path: str) -> str:
    """A view cannot take parameters, and DuckDB reads a path as a pattern."""
    return "'{}'".format(re.sub(r"[*?[]", r"[\g<0>]", path).replace("'", "''"))


def _conversion(name: str, stored: str, wanted: str) -> str:
    column = quoted(name)
    if stored == "bool":
        return f"CASE WHEN {column} THEN 'T' WHEN NOT {column} THEN 'F' END AS {column}"
    return f"CAST({column} AS {_SQL_TYPES[wanted]}) AS {column}"


def _selects(store: Store, parts: list[Part], types: dict[str, str]) -> Iterator[str]:
    """One for each group of parts that need the same conversions; most need none."""
    groups: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for part in parts:
        # The stored type is in the key, or DuckDB would merge two types by rules of its own.
        odd = tuple(
            item
            for item in part.keywords.items()
            if item[1].removeprefix("wide ") != types[item[0]]
        )
        groups.setdefault(odd, []).append(_file_literal(store.path_of(part)))
    for odd, files in groups.items():
        conversions = ", ".join(_conversion(name, stored, types[name]) for name, stored in odd)
        replace = f"REPLACE ({conversions})" if conversions else ""
        yield (
            f"SELECT * {replace} FROM read_parquet([{', '.join(files)}], union_by_name = true, "
            "hive_partitioning = false)"
        )


class Database:
    """One state of a catalogue."""

    def __init__(self, connection: Any, store: Store, state: State) -> None:
        self._connection = connection
        self.roots = state.roots
        types = schema.common_types(part.keywords for part in state.parts)
        self.columns = [*schema.LEADING.names, *types, *schema.TRAILING.names]
        if not state.parts:
            connection.register("files", schema.FIXED.empty_table())
            return
        union = " UNION ALL BY NAME ".join(_selects(store, state.parts, types))
        connection.execute(
            f"CREATE VIEW files AS SELECT {', '.join(map(quoted, self.columns))} FROM ({union})"
        )

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> pa.Table:
        result = self._connection.sql(sql, params=list(parameters) or None)
        if result is None:
            raise BadValueError("the query gives no table")
        return result.to_arrow_table()


@contextmanager
def opened(store: Store) -> Iterator[Database]:
    duckdb = import_extra("duckdb", "catalog")
    # Installing an extension would go to the network.
    settings = {"autoinstall_known_extensions": False, "threads": thread_count(None)}
    with store.reading() as state, duckdb.connect(config=settings) as connection:
        try:
            # In a notebook without ipywidgets there is no bar, and DuckDB refuses the setting.
            with suppress(duckdb.InvalidInputException):
                connection.execute("SET enable_progress_bar = false")
            yield Database(connection, store, state)
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except duckdb.Error as error:
            raise BadValueError(
                f"{store.name}: {' '.join(str(error).split('LINE ')[0].split())}"
            ) from None
