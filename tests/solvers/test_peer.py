"""The benchmarks' PuLP peer is written apart from the formulations, so each checks the other."""

import numpy as np
import pytest

from benchmarks.peers import plan_with_pulp
from tests.support.models import example
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.planners import open_planner
from wcmdp_dsl.formulations.plans import Window


@pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")
@pytest.mark.parametrize("name", ["maintenance", "mixed", "four_state", "two_steps"])
def test_the_peer_solves_the_same_program(name):
    model = example(name)
    terminal = np.random.default_rng(0).random(model.cell_count)
    plan = open_planner(model, Window(0, 2, terminal), Choice("highs")).plan(model.start)
    value, decision = plan_with_pulp(model, model.start, 0, 2, terminal)
    assert value == pytest.approx(plan.value, rel=1e-6)
    assert decision.sum(axis=1) == pytest.approx(model.start.counts)
