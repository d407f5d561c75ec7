"""The public face of a catalogue."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from solofast._catalog import database, plot
from solofast._catalog.search import Choice, Filters, column_list
from solofast._catalog.store import Store
from solofast._catalog.survey import classify
from solofast._catalog.update import Counts, update
from solofast._errors import BadTypeError, BadValueError, import_extra, require_clock
from solofast._io.atomic import output_file
from solofast._io.batches import Work
from solofast._io.content import PathLike, StorageOptions, expand_home, is_url, path_text
from solofast._io.walk import Sources, source_paths
from solofast._progress import ProgressOption

if TYPE_CHECKING:
    from solofast.obt import Clock


class Catalog:
    """The headers of an archive, kept in `directory` and refreshed with `update`.

    Each query sees one whole state, even while another process updates the catalogue.
    """

    def __init__(self, directory: PathLike) -> None:
        if not isinstance(directory, str | os.PathLike):
            raise BadTypeError(f"a catalogue is a directory, not {type(directory).__name__}")
        if is_url(os.fsdecode(directory)):
            raise BadValueError(f"{directory}: a catalogue must be a local directory")
        self._store = Store(os.path.abspath(expand_home(os.fsdecode(directory))))
        if self._store.exists():
            self._store.load()

    def __repr__(self) -> str:
        return f"Catalog({self._store.directory!r})"

    def update(
        self,
        sources: Sources | None = None,
        *,
        clock: "Clock | None" = None,
        allow_empty: bool = False,
        wait: bool = False,
        threads: int | None = None,
        progress: ProgressOption = None,
        executor: Any = None,
        storage_options: StorageOptions = None,
    ) -> Counts:
        """Read the files that are new, changed or failed before, and drop those that are gone.

        A file has changed if its size or modification time has. Rows from other sources stay.

        Parameters
        ----------
        sources
            As for `solofast.scan`. None means every directory and pattern indexed so far.
        clock
            Gives a time range to the files read that have only on-board times.
        allow_empty
            Drop the files of a directory that is now empty. Otherwise that is an error, since it
            is how a disk looks when it is not mounted.
        wait
            Wait for another update to finish, instead of raising an error.
        threads, progress, executor, storage_options
            As for `solofast.scan`.

        Returns
        -------
        The counts `added`, `changed`, `removed`, `unchanged` and `failed`.
        """
        if clock is not None:
            require_clock(clock)
        work = Work(threads, executor, storage_options)
        if sources is None and not (sources := self._store.load().roots):
            raise BadValueError(f"{self._store.name}: no directory has been indexed yet; name one")
        roots = classify(source_paths(sources))
        with self._store.writing(wait) as state:
            return update(self._store, state, roots, work, progress, clock, allow_empty)

    def search(
        self,
        start: Any = None,
        end: Any = None,
        *,
        instrument: Choice = None,
        level: Choice = None,
        descriptor: Choice = None,
        latest: bool = False,
        columns: Choice = None,
    ) -> pa.Table:
        """The files that match every argument given, in order of time.

        Parameters
        ----------
        start, end
            UTC as text, datetime or datetime64. A file matches if its time overlaps the range,
            which excludes `end`.
        instrument, level, descriptor
            One value or a list, in any case, with ``*`` and ``?``.
        latest
            Only the newest version of each product, as `solofast.names.latest` decides.
        columns
            None gives them all.
        """
        with database.opened(self._store) as opened:
            condition, parameters = Filters(
                start, end, instrument, level, descriptor, latest
            ).condition(opened)
            selected = column_list(opened, columns)
            return opened.query(
                f"SELECT {selected} FROM files WHERE {condition} ORDER BY time_min, path",
                parameters,
            )

    def sql(self, query: str, parameters: Sequence[Any] = ()) -> pa.Table:
        """Run DuckDB SQL on the table `files`. Each ``?`` takes the next of `parameters`."""
        with database.opened(self._store) as opened:
            return opened.query(query, parameters)

    def to_epntap(
        self,
        base_url: str | None = None,
        *,
        root: PathLike | None = None,
        service_title: str | None = None,
        votable: PathLike | None = None,
        start: Any = None,
        end: Any = None,
        instrument: Choice = None,
        level: Choice = None,
        descriptor: Choice = None,
        latest: bool = False,
    ) -> pa.Table:
        """The files that `search` would find, in the columns of EPN-TAP 2.

        What a file does not say is null. Each field's metadata holds its unit and UCD.

        Parameters
        ----------
        base_url, root
            `access_url` is `base_url` followed by a file's path within `root`, which by default is
            the directory that holds all that was indexed.
        votable
            Also write the table to this file, as a VOTable.
        """
        from solofast._catalog.epntap import epn_table
        from solofast._epntap.votable import write_votable

        filters = Filters(start, end, instrument, level, descriptor, latest)
        table = epn_table(self._store, filters, base_url, root, service_title)
        if votable is not None:
            with output_file(expand_home(path_text(votable))) as file:
                write_votable(table, file)
        return table

    def plot(
        self,
        path: PathLike | None = None,
        *,
        start: Any = None,
        end: Any = None,
        instrument: Choice = None,
        level: Choice = None,
        descriptor: Choice = None,
        latest: bool = False,
    ) -> Any:
        """Draw the coverage over time of the files that `search` would find, by product.

        Returns the matplotlib Figure, which is also saved if `path` names a PNG or SVG file.
        """
        # This extra brings the catalogue's too, so it is the one to ask for.
        import_extra("matplotlib", "plot")
        if path is not None:
            plot.picture_format(path)
        filters = Filters(start, end, instrument, level, descriptor, latest)
        with database.opened(self._store) as opened:
            figure = plot.draw(plot.coverage(opened, filters), filters)
        if path is not None:
            plot.save(figure, path)
        return figure
