"""Solar Orbiter and LASCO file names: parse them, build them, and find the newest versions."""

from solofast.names._build import build
from solofast.names._parse import latest, parse

__all__ = ["build", "latest", "parse"]
