"""TT2000, UTC and CDF epochs, exact to the nanosecond."""

from solofast.time._leap_table import LeapTable
from solofast.time._tt2000 import tt2000_to_utc, utc_to_tt2000

__all__ = ["LeapTable", "tt2000_to_utc", "utc_to_tt2000"]
