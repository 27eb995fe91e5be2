"""What the solvers behind Pyomo share. Importing this imports Pyomo."""

from wcmdp_backends.pyomo_bridge.drivers import (
    Driver,
    LegacyDriver,
    ModernDriver,
    find_command,
    follow_only_parameters,
)
from wcmdp_backends.pyomo_bridge.instance import Instance
from wcmdp_backends.pyomo_bridge.session import PyomoBackend, using_pyomo

__all__ = [
    "Driver",
    "Instance",
    "LegacyDriver",
    "ModernDriver",
    "PyomoBackend",
    "find_command",
    "follow_only_parameters",
    "using_pyomo",
]
