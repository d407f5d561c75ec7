"""Files behind URLs, through fsspec: listed, and read by ranges."""
