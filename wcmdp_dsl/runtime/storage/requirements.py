"""The packages that a controller's directory needs."""

import wcmdp_backends
from wcmdp_dsl.formulations.solving import DECOMPOSITION, HIGHS
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.storage import layout


def requirements(recipe: Recipe, policy: Policy) -> list[str]:
    """What pip must install: NumPy, a solver only if the policy calls one, and any plug-in's own package."""
    names = ["numpy>=2.0", *_providers(policy)]
    if recipe.solver and recipe.solver.name == DECOMPOSITION:
        names += ["numba>=0.61", *wcmdp_backends.backend(HIGHS.name).requirements]
    elif recipe.solver:
        backend = wcmdp_backends.backend(recipe.solver.name)
        names += [*backend.requirements, *_providers(backend)]
    return list(dict.fromkeys(names))


def other_installation(recipe: Recipe) -> str:
    """The command that installs the recipe's solver, if it has one that pip does not provide."""
    if recipe.solver is None or recipe.solver.name == DECOMPOSITION:
        return ""
    command = wcmdp_backends.backend(recipe.solver.name).install
    return "" if command.startswith("pip ") else command


def _providers(plug_in: object) -> list[str]:
    """The distributions that supply an object's class, unless it is one of ours."""
    package = type(plug_in).__module__.partition(".")[0]
    if package in layout.PACKAGES:
        return []
    from importlib.metadata import packages_distributions

    return sorted(set(packages_distributions().get(package, [package])))
