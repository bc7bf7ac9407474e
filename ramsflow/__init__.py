"""A nightly reliability pipeline for fleets of repairable machines."""

__version__ = "0.1.0"
