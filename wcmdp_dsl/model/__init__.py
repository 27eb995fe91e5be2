"""The `Model`: classes of arms as arrays, their budgets and the objective."""

from wcmdp_dsl.model.arms import ArmBatch, Declaration, Use, Value
from wcmdp_dsl.model.arrays import BoolArray, FloatArray, IntArray, StrArray, at_step
from wcmdp_dsl.model.budgets import Budgets
from wcmdp_dsl.model.menu import Menu
from wcmdp_dsl.model.model import Model
from wcmdp_dsl.model.objective import Objective
from wcmdp_dsl.model.population import Population
from wcmdp_dsl.model.transitions import Transitions

__all__ = [
    "ArmBatch",
    "BoolArray",
    "Budgets",
    "Declaration",
    "FloatArray",
    "IntArray",
    "Menu",
    "Model",
    "Objective",
    "Population",
    "StrArray",
    "Transitions",
    "Use",
    "Value",
    "at_step",
]
