"""ISTP's conventions for the text of CDF attributes."""


def short_form(text: str) -> str:
    """Of SHORT>long form."""
    return text.partition(">")[0].strip()
