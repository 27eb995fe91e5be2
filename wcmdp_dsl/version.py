"""The release of rmabc."""

__version__ = "0.1.0"
