"""The prices at which the arms, where they are now, would ask for just what the budgets offer.

The compiled prices suit the plan's usual counts. On a day with more need than that, an arm that was passed
over would seem to deserve the resource, so an explanation charges this day's prices instead.
"""

from collections.abc import Iterator

import numpy as np

from wcmdp_dsl.formulations.layout import use_entries
from wcmdp_dsl.model import FloatArray, IntArray, Menu
from wcmdp_dsl.runtime.ladder import Ladders

_MOST_ROUNDS = 5


def cleared_scores(menu: Menu, values: FloatArray, prices: FloatArray) -> FloatArray:
    """(cohort, action) `values`, less the resources at the clearing prices that are nearest to `prices`.

    The budgets are cleared in turn. That is exact if no cohort draws on two, and otherwise comes near.
    """
    prices, scores, demands = prices.copy(), values - menu.charges(prices), list(_demands(menu))
    for _ in range(_MOST_ROUNDS):
        before = prices.copy()
        for budget, cohorts, uses in demands:
            uncharged = scores[cohorts] + prices[budget] * uses
            prices[budget] = np.clip(prices[budget], *_price_range(menu, budget, cohorts, uses, uncharged))
            scores[cohorts] = uncharged - prices[budget] * uses
        if np.allclose(prices, before, rtol=1e-9, atol=0.0):
            break
    return scores


def _demands(menu: Menu) -> Iterator[tuple[int, IntArray, FloatArray]]:
    """Each budget that some cohorts can draw on, those cohorts, and their uses of it (cohort, action)."""
    if not menu.uses:
        return
    cohorts, actions = np.nonzero(menu.allowed)
    budgets, pairs, amounts = use_entries(menu, cohorts, actions)
    drawn = np.flatnonzero(amounts)
    drawn = drawn[budgets[drawn].argsort(kind="stable")]
    for own in filter(len, np.split(drawn, np.flatnonzero(np.diff(budgets[drawn])) + 1)):
        users, rows = np.unique(cohorts[pairs[own]], return_inverse=True)
        uses = np.zeros((len(users), menu.shape[1]))
        np.add.at(uses, (rows, actions[pairs[own]]), amounts[own])
        yield int(budgets[own[0]]), users, uses


def _price_range(
    menu: Menu, budget: int, cohorts: IntArray, uses: FloatArray, values: FloatArray
) -> tuple[float, float]:
    """The least and the greatest price that clears one budget. A budget with room to spare is free."""
    ladders = Ladders.of_values(menu.model, np.full(len(cohorts), budget), uses, values)
    counts, order = menu.population.counts[cohorts], ladders.ranks.ravel().argsort()
    needs = np.concatenate([[counts @ ladders.floors], (counts[:, None] * ladders.sizes).take(order)])
    # Just below the price `worths[k]`, the arms ask for `demand[k]`.
    worths = np.concatenate([[np.inf], ladders.priorities.take(order), [-np.inf]])
    demand = needs.cumsum() * menu.model.largest_uses[budget]
    limits, slack = np.array([menu.lower[budget], menu.upper[budget]]), menu.tolerance[budget]
    past_floor, past_cap = worths[demand.searchsorted(limits + slack, side="right")]
    at_floor, at_cap = worths[demand.searchsorted(limits - slack)]
    return max(past_cap, min(0.0, past_floor)), min(at_floor, max(0.0, at_cap))
