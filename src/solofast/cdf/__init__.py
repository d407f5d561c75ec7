"""The variables of CDF files. Their global attributes come from `solofast.scan`."""

from solofast.cdf._variables import variables

__all__ = ["variables"]
