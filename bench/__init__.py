"""`make bench`: xlog, PostgreSQL, DuckDB and Kuzu, side by side."""
