"""solofast info."""

import platform

import click

from solofast import __version__
from solofast._cli.arguments import usage_errors
from solofast._cli.console import say


@click.command()
def info() -> None:
    """Show the version, SIMD variant, threads and leap second table."""
    from solofast import _simd
    from solofast._parallel import thread_count
    from solofast.time import LeapTable

    say(f"solofast      {__version__} on Python {platform.python_version()}, {platform.machine()}")
    with usage_errors():
        say(f"SIMD          {_simd.chosen()} (available: {', '.join(_simd.available())})")
        say(f"threads       {thread_count(None)}")
    table = LeapTable.default()
    day, seconds = table.entries[-1]
    say(f"leap seconds  TAI - UTC = {seconds} s from {day}")
    say(f"  source      {table.source}")
    expired = " (expired)" if table._has_expired() else ""
    say(f"  expires     {table.expires or 'not stated'}{expired}")
