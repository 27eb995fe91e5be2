"""The fixed priorities of the index policies and of LP-priority, for every cell."""

import numpy as np

from wcmdp_dsl.analysis.indices.levels import by_use, sole_budgets, summed_uses
from wcmdp_dsl.analysis.indices.search import Indices
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.model import FloatArray, IntArray, Model
from wcmdp_dsl.runtime.ladder import Ladders, slopes_between


def index_policy(model: Model) -> str:
    """The name of the policy that ranks this model's arms by their indices."""
    return "whittle" if model.action_count <= 2 else "greedy_index"


def index_ladders(indices: Indices, guide: Guide) -> Ladders:
    """Priorities by index, for an indexable model.

    Equal indices are common on multichain arms, where their order decides whether arms ever arrive. They are
    settled as LP-priority would settle them.
    """
    model = indices.model
    uses, values = _uses(model), _action_values(model, guide)
    actions = by_use(uses[..., None], values[..., None] > -np.inf)[..., 0]
    top = (values > -np.inf).sum(axis=1, keepdims=True) - 1
    actions = np.take_along_axis(actions, np.minimum(np.arange(model.action_count), top), axis=1)
    more_use, more_value = (np.diff(np.take_along_axis(table, actions, axis=1)) for table in (uses, values))
    priorities = np.take_along_axis(indices.by_cell, actions[:, 1:], axis=1)
    priorities[np.diff(actions) == 0] = -np.inf
    return Ladders.of(
        model, cell_budgets(model), actions, uses, priorities, slopes_between(more_use, more_value)
    )


def lp_ladders(model: Model, guide: Guide) -> Ladders:
    """Priorities by what an action adds to the reward and to μ (Narasimha and Gast, section 6.1)."""
    return Ladders.of_values(model, cell_budgets(model), _uses(model), _action_values(model, guide))


def cell_budgets(model: Model) -> IntArray:
    """(cell,) The budget that each cell's class draws on. Refuses a class that draws on several."""
    return model.join([np.repeat(sole_budgets(model, batch), len(batch.states)) for batch in model.batches])


def _uses(model: Model) -> FloatArray:
    return model.by_cell([summed_uses(batch) for batch in model.batches])


def _action_values(model: Model, guide: Guide) -> FloatArray:
    """(cell, action) As `Guide.action_values`, without a copy of every cell's transitions."""
    free, discount = np.zeros(len(model.budgets)), model.objective.discount
    by_batch = zip(model.batches, model.split(guide.values[0]), strict=True)
    values = [
        batch.net_rewards(free) + discount * batch.transitions.expect(later) for batch, later in by_batch
    ]
    return model.by_cell(values, -np.inf)
