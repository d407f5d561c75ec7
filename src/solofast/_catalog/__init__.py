"""An incremental catalogue of an archive, stored as Parquet and queried through DuckDB."""
