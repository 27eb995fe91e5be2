"""The command line."""

from wcmdp_dsl.cli.app import main

__all__ = ["main"]
