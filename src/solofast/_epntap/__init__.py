"""A catalogue as the table of an EPN-TAP 2 service."""
