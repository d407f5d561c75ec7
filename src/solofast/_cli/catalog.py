"""solofast index, query and plot."""

import sys
from typing import Any

import click

from solofast._cli import arguments
from solofast._cli.arguments import Function
from solofast._cli.console import say, tell
from solofast._wording import counted

_ON_SCREEN = ["path", "level", "descriptor", "time_min", "time_max", "version", "error"]
_NAMED_FILTERS = ("instrument", "level", "descriptor")
_MOST_TOLD = 20
_VOTABLE = ("xml", "vot")

_catalog_option = click.option(
    "--catalog",
    "directory",
    required=True,
    metavar="DIRECTORY",
    envvar="SOLOFAST_CATALOG",
    help="Where the catalogue is kept.",
)


def _choices(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    return [item for value in values for item in value.split(",") if item.strip()] or None


def _filter_options(command: Function) -> Function:
    """Adds the arguments that `Catalog.search` and `Catalog.plot` share."""
    command = click.option(
        "--latest", is_flag=True, help="Only the newest version of each product."
    )(command)
    for name in reversed(_NAMED_FILTERS):
        words = f"Only this {name}; several and wildcards work."
        command = click.option(f"--{name}", multiple=True, callback=_choices, help=words)(command)
    command = click.option("--end", metavar="UTC", help="Only files with data before this time.")(
        command
    )
    return click.option("--start", metavar="UTC", help="Only files with data from this time on.")(
        command
    )


def _check_filters(filters: dict[str, Any]) -> None:
    from solofast._catalog.search import Filters

    with arguments.usage_errors():
        Filters(**filters).time_limits()


def _in_whole_seconds(table: Any) -> Any:
    for name in ("time_min", "time_max"):
        seconds = table[name].cast("timestamp[s]", safe=False)
        table = table.set_column(table.column_names.index(name), name, seconds)
    return table


def _tell_what_there_is(catalog: Any, filters: dict[str, Any]) -> None:
    tell("no file matches")
    for name in _NAMED_FILTERS:
        if filters[name] and not len(catalog.search(columns="path", **{name: filters[name]})):
            found = catalog.sql(f"SELECT DISTINCT {name} FROM files WHERE {name} <> '' ORDER BY 1")
            values = found[name].to_pylist()
            listed = ", ".join(values[:_MOST_TOLD]) + (", ..." if values[_MOST_TOLD:] else "")
            tell(f"no file has that --{name}; the file names have {listed or 'none'}")


@click.command()
@arguments.optional_sources_argument
@_catalog_option
@click.option(
    "--kernel", metavar="FILE", help="A clock kernel, for files with only on-board times."
)
@click.option(
    "--allow-empty", is_flag=True, help="Drop the files of a directory that is now empty."
)
@click.option("--wait", is_flag=True, help="Wait for another update instead of failing.")
@arguments.work_options
@click.pass_context
def index(
    context: click.Context,
    /,
    sources: list[str],
    directory: str,
    kernel: str | None,
    **options: Any,
) -> None:
    """Add new and changed files to a catalogue, and drop those that are gone.

    SOURCES are as for scan; without any, refreshes the directories indexed before.
    Exits with 1 if a file could not be read.

    \b
    solofast index ARCHIVE --catalog CAT
    """
    import solofast

    named = context.get_parameter_source("sources") is click.core.ParameterSource.COMMANDLINE
    clock = None if kernel is None else solofast.obt.Clock.from_file(kernel)
    counts = solofast.Catalog(directory).update(sources if named else None, clock=clock, **options)
    say(", ".join(f"{count:,} {name}" for name, count in counts._asdict().items()))
    if counts.failed:
        tell(
            f"{counted(counts.failed, 'file')} could not be read, and will be tried again. "
            "To see why:"
        )
        tell(
            f'solofast query --catalog {directory} --sql "SELECT path, '
            'error FROM files WHERE error IS NOT NULL"'
        )
        sys.exit(1)


@click.command()
@_catalog_option
@_filter_options
@click.option(
    "-k",
    "--columns",
    multiple=True,
    metavar="NAME,...",
    callback=_choices,
    help="Columns to give after the path.  [default: all; a few in a terminal]",
)
@click.option(
    "--sql", metavar="QUERY", help="DuckDB SQL on the table `files`, instead of the filters."
)
@click.option("--epntap", is_flag=True, help="Give the columns of EPN-TAP 2; -o .xml is a VOTable.")
@click.option("--base-url", metavar="URL", help="For --epntap: what access_url starts with.")
@click.option("--root", metavar="DIRECTORY", help="The directory that --base-url stands for.")
@click.option("--service-title", metavar="NAME", help="For --epntap: the service's acronym.")
@arguments.output_options(*_VOTABLE)
def query(
    directory: str,
    columns: list[str] | None,
    sql: str | None,
    epntap: bool,
    base_url: str | None,
    root: str | None,
    service_title: str | None,
    output: str | None,
    style: str | None,
    **filters: Any,
) -> None:
    """Find files in a catalogue.

    \b
    solofast query --catalog CAT --instrument eui --start 2022-03-01 --latest
    """
    import solofast
    from solofast._cli.output import shows_on_screen, write_table

    if sql is not None and (columns or any(filters.values())):
        raise click.UsageError(
            "--sql goes without the filters and --columns; put them in the query"
        )
    votable = output if output and arguments.extension_of(output) in _VOTABLE else None
    if epntap and (sql is not None or columns):
        raise click.UsageError("--epntap has columns of its own, and goes without --sql")
    if not epntap and (base_url or root or service_title or votable):
        raise click.UsageError("--base-url, --root, --service-title and VOTables need --epntap")
    _check_filters(filters)
    catalog = solofast.Catalog(directory)
    if epntap:
        table = catalog.to_epntap(
            base_url, root=root, service_title=service_title, votable=votable, **filters
        )
    elif sql is not None:
        table = catalog.sql(sql)
    else:
        shown = _ON_SCREEN if shows_on_screen(output, style) else None
        table = catalog.search(columns=["path", *columns] if columns else shown, **filters)
        if shown and not columns:
            table = _in_whole_seconds(table)
    if votable is None:
        write_table(table, output, style)
    if sql is None and table.num_rows == 0:
        _tell_what_there_is(catalog, filters)


@click.command()
@_catalog_option
@_filter_options
@click.option(
    "-o",
    "--output",
    default="coverage.png",
    show_default=True,
    type=click.Path(dir_okay=False),
    callback=lambda _, __, path: arguments.check_output(path, ("png", "svg")),
    help="A .png or .svg file.",
)
def plot(directory: str, output: str, **filters: Any) -> None:
    """Draw a catalogue's coverage over time, by instrument and product."""
    import solofast

    _check_filters(filters)
    solofast.Catalog(directory).plot(output, **filters)
    tell(f"wrote {output}")
