"""Draws the README's chart from a saved run: chart.py RUN.json PICTURE.png"""

import json
import sys
from pathlib import Path

from compare import ratios
from matplotlib.figure import Figure

# Each piece of work beside its fastest rival: a label, then the race's title and the runner's name.
BARS = [
    ("Scan 10 keywords", "dfits | fitsort", "10 keywords, cached", "dfits piped to fitsort"),
    (
        "The same, as a whole command",
        "dfits | fitsort",
        "the whole `solofast scan` process",
        "dfits piped to fitsort",
    ),
    ("Scan every keyword", "fitsy", "all keywords, cached", "fitsy"),
    ("CDF attributes", "pycdfpp", "global attributes of a plain CDF (MAG)", "pycdfpp"),
    ("Verify a large file", "rustfits", "verify a cached 256 MiB file", "rustfits"),
    ("Sorted TT2000 to UTC", "pycdfpp", "TT2000 to UTC, sorted", "pycdfpp"),
    ("Shuffled TT2000 to UTC", "pycdfpp", "TT2000 to UTC, shuffled over 1972-2030", "pycdfpp"),
    ("Format times", "pycdfpp", "format to ISO bytes", "pycdfpp"),
    ("Parse times", "Arrow", "parse ISO strings from Arrow", "Arrow's cast"),
    ("On-board time to TT2000", "SPICE", "OBT to TT2000, sorted", "spiceypy.cyice.sct2e"),
]


def draw(races):
    measured = ratios(races)
    values = [measured[title, name] for _, _, title, name in BARS]
    figure = Figure(figsize=(8, 3.8), dpi=110, layout="constrained")
    axes = figure.subplots()
    bars = axes.barh([bar[0] for bar in BARS], [value - 1 for value in values], 0.62, left=1)
    labels = [
        f"{value:,.{int(value < 10)}f}x {rival}"
        for value, (_, rival, _, _) in zip(values, BARS, strict=True)
    ]
    axes.bar_label(bars, labels, padding=4)
    axes.set(xscale="log", xlim=(min(1, *values), 8 * max(values)), ylim=(len(BARS) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:,.0f}x")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title("How many times as fast as the fastest rival (log scale)", loc="left")
    return figure


if __name__ == "__main__":
    draw(json.loads(Path(sys.argv[1]).read_text())).savefig(sys.argv[2])
