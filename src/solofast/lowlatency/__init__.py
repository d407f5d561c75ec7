"""The post-processing of low-latency CDF files."""

from solofast.lowlatency._convert import to_ll02

__all__ = ["to_ll02"]
