"""Rules that relate keywords to each other. Each is a small function over columns."""

from solofast._check.relations import cdf, eui, geometry, lasco, lowlatency, names, structure, times

_MODULES = (structure, names, times, geometry, eui, lasco, cdf, lowlatency)
RULES = [rule for module in _MODULES for rule in module.group.rules]
