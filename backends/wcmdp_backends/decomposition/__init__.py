"""A solver for linear programs in which many classes of arms are tied together only by budgets.

Once the budgets have prices, each class's best policy is a small problem of its own. `newton` finds prices
that are nearly right, from passes over the classes (`window`, `stationary`). `finishing` then puts the few
classes that are close to a tie into a small linear program (`master`), until one more pass proves its plan
optimal.

Importing this package imports numba.
"""

from wcmdp_backends.decomposition.kernels.keeping import announcing
from wcmdp_backends.decomposition.problem import Answer, Infeasible, Settings, System
from wcmdp_backends.decomposition.solver import WindowSolver, solve_stationary
from wcmdp_backends.decomposition.tables import Arms

__all__ = [
    "Answer",
    "Arms",
    "Infeasible",
    "Settings",
    "System",
    "WindowSolver",
    "announcing",
    "solve_stationary",
]
