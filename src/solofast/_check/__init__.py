"""Checks files against the metadata standards: keyword tables, and relations over columns."""
