"""The nightly jobs: read, call the library, return rows."""
