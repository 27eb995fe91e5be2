"""Models that tempt the decomposition into a master program, or a proof, far larger than it needs."""

import numpy as np
import pytest

import wcmdp_dsl as wc
from wcmdp_backends.decomposition.master import Master
from wcmdp_backends.decomposition.search import Search
from wcmdp_dsl.errors import InfeasibleError

pytestmark = pytest.mark.filterwarnings("ignore:.*allows nothing")

UNITS = """
param units = 1500
arm unit for i in 1..units {
  state x in 0..2
  start x = i % 3
  let wear = i * 0.618034 % 1
  let gain = i * 0.414214 % 1
  reward (i * 0.732051 % 1) * x
  action idle { next x ~ {max(x - 1, 0): wear, x: 1 - wear} }
  action help { next x ~ {min(x + 1, 2): gain, x: 1 - gain}  use 1 of staff }
  action fix { next x ~ {2: 0.5 + gain / 2, x: 0.5 - gain / 2}  cost 0.2  use 0.5 + i * 0.236068 % 1 of vans }
}
budget staff STAFF
budget vans <= 0
maximize total reward over 12 steps
"""


def record(monkeypatch, owner, name, measure):
    seen, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: seen.append(measure(*given)) or method(*given))
    return seen


def test_a_limit_of_zero_needs_no_large_master_and_no_proof_of_infeasibility(monkeypatch):
    sizes = record(monkeypatch, Master, "_run", lambda master, costs, *_: len(costs))
    proofs = record(monkeypatch, Search, "_is_feasible", lambda search, task, length: length)
    solution = wc.solve(wc.parse(UNITS.replace("STAFF", "<= 0.3 * N")), "decomposition")
    assert np.max(solution.budgets[1].use) == 0
    assert max(sizes) < 1500
    assert not proofs


def test_an_early_conflict_is_found_without_the_later_steps(monkeypatch):
    proofs = record(monkeypatch, Search, "_is_feasible", lambda search, task, length: length)
    model = wc.parse(UNITS.replace("STAFF", ">= if t == 2 then 2 * N else 0"), params={"units": 60})
    with pytest.raises(InfeasibleError, match=r"'staff'.* at step 2"):
        wc.solve(model, "decomposition")
    assert max(proofs) == 4
