"""The ID policy: the plan's mixes, and the order in which arms are served."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.plan_tables import check_followable, mixes_of, planned_by_step
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.formulations.layout import use_entries
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import FloatArray, IntArray, Model
from wcmdp_dsl.runtime.queueing import whole_menu
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS = {"reassign": Option(bool)}

_GOLDEN = (5**0.5 - 1) / 2


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    model = relaxation.model
    check_followable(model, "id")
    planned, reassign = planned_by_step(relaxation), options.get("reassign", True)
    tables: dict[str, NDArray[Any]] = {"mixes": mixes_of(model, planned)}
    if reassign and model.class_count > 1:
        tables["order"] = _spread_order(model, planned)
    timed = model.objective.criterion != "average"
    return base_recipe(relaxation, Choice("id", {"reassign": reassign}), tables, timed)


def _spread_order(model: Model, planned: FloatArray) -> IntArray:
    """(place,) An order of the arms in which every stretch needs about its share of each budget.

    Otherwise a budget's users might all stand at the front, and use it up before the others had their turn.
    Arms are ranked by the budget that they weigh on most, then by that weight. Rank r goes to the fraction
    r·φ mod 1 of the way along, which spreads any run of ranks evenly.
    """
    first_cells, budgets, weights = _planned_uses(model, planned)
    heaviest = np.lexsort((weights, first_cells))
    main_budgets, main_weights = np.full(model.cell_count, -1), np.zeros(model.cell_count)
    last = heaviest[np.diff(first_cells[heaviest], append=-1) != 0]
    main_budgets[first_cells[last]], main_weights[first_cells[last]] = budgets[last], weights[last]
    ranked = np.lexsort((main_weights[model.first_cells], main_budgets[model.first_cells]))
    return ranked[np.argsort(np.arange(model.arms) * _GOLDEN % 1, kind="stable")]


def _planned_uses(model: Model, planned: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Classes (by first cell), budgets that they use, and one arm's share of all that budget's use."""
    from scipy.sparse import coo_array

    sizes = np.concatenate([np.full(len(batch.start), len(batch.states)) for batch in model.batches])
    firsts = np.repeat(sizes.cumsum() - sizes, sizes)
    uses = coo_array((model.cell_count, len(model.budgets))).tocsr()
    weighted = planned * model.objective.discount ** np.arange(len(planned))[:, None, None]
    for step, counts in enumerate(weighted if model.step_count > 1 else [weighted.sum(axis=0)]):
        cells, actions = np.nonzero(counts)
        budgets, members, amounts = use_entries(whole_menu(model, step), cells, actions)
        used = np.abs(amounts) * counts[cells, actions][members]
        uses = uses + coo_array((used, (firsts[cells[members]], budgets)), uses.shape).tocsr()
    first_cells, budgets = uses.nonzero()
    arms = np.bincount(model.first_cells, minlength=model.cell_count)
    return first_cells, budgets, uses.data[uses.data > 0] / uses.sum(axis=0)[budgets] / arms[first_cells]
