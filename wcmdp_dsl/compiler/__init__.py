"""Chooses a policy, and precomputes what it needs at decision time."""

from wcmdp_dsl.compiler.registry import make_recipe

__all__ = ["make_recipe"]
