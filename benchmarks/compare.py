"""Finds the ratios that have fallen since a saved run."""

# On a shared machine, smaller falls are common between runs of the same code.
ALLOWED_FALL = 0.25


def ratios(races):
    """How many times as fast as each other runner solofast was."""
    return {
        (race["title"], each["name"]): each["ratio"] for race in races for each in race["others"]
    }


def comparison(saved, races):
    """Lines to print, and whether the run passes. It does not if nothing could be compared."""
    before, now = ratios(saved), ratios(races)
    shared = [key for key in now if key in before]
    falls = [
        f"FELL: {title}, against {name}: from {before[title, name]:.3g} to {now[title, name]:.3g}"
        for title, name in shared
        if now[title, name] < before[title, name] * (1 - ALLOWED_FALL)
    ]
    verdict = f"{len(falls)} of {len(shared)} ratios fell by more than {ALLOWED_FALL:.0%}."
    return [*falls, verdict], bool(shared) and not falls
