"""The default policy."""

from collections.abc import Mapping

from wcmdp_dsl.choices import Option, Setting
from wcmdp_dsl.compiler.policies import lp_update
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    return lp_update.prepare(relaxation, {})
