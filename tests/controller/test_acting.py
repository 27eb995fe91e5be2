"""States in, actions out, from Python."""

import copy
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings

import wcmdp_dsl as wc
from tests.support.models import example, random_models
from tests.support.rosters import arms_of, assert_feasible, random_states, rows_of
from wcmdp_dsl.errors import InfeasibleError

ONE_STEP = """
arm patient count 4 {
  state need in {low, mid, high, gone}
  start need = low
  action wait {}
  action call when need != gone { reward [1, 2, 5, 0]  use 1 of calls }
}
budget calls <= 2
maximize total reward over 1 steps
"""


def shuffled(items, seed=0):
    return random.Random(seed).sample(list(items), len(items))


@pytest.fixture(scope="module")
def taxi():
    return wc.compile(example("taxi", fleet=20), "lp_update(horizon=2)")


@settings(max_examples=25)
@given(random_models())
def test_rows_in_any_order_get_the_actions_of_their_indices(model):
    states = random_states(model)
    try:
        controller = wc.compile(model, "myopic")
        indices = controller.act_indices(states, t=0)
    except InfeasibleError:
        return
    names = [batch.actions[index] for (batch, _), index in zip(arms_of(model), indices, strict=True)]
    assert_feasible(model, states, names)
    rows, order = rows_of(model, states), shuffled(range(model.arms))
    controller.reset()
    assert controller.act([rows[arm] for arm in order], t=0) == [names[arm] for arm in order]


def test_in_a_split_cohort_the_first_ids_are_served():
    rows = [{"id": name, "need": "high"} for name in ("p10", "p2", "p11", "p9")]
    assert wc.compile(wc.parse(ONE_STEP), "lp_update").act(rows) == ["wait", "call", "wait", "call"]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame,
        pl.DataFrame,
        iter,
        lambda rows: pd.DataFrame(rows).set_index("id").astype({"battery": float}),
    ],
)
def test_a_frame_is_taken_as_rows_are(taxi, frame):
    rows = rows_of(taxi.model, random_states(taxi.model))
    assert taxi.act(frame(rows)) == taxi.act(rows)


@pytest.mark.parametrize(
    "frame", [list, pl.DataFrame, pd.DataFrame, lambda rows: pd.DataFrame(rows).convert_dtypes()]
)
def test_a_missing_value_is_an_empty_cell(taxi, frame):
    rows = [{"id": number, "battery": None if number == 3 else 1} for number in range(20)]
    with pytest.raises(wc.Error, match="row 3, column battery: the cell is empty"):
        taxi.act(frame(rows))


@pytest.mark.parametrize("rows", [None, 3, [1, 2], {"id": 1}, np.zeros(20), [[("id", 1)]]])
def test_what_is_not_rows(taxi, rows):
    with pytest.raises(wc.Error, match="must be a list of dictionaries"):
        taxi.act(rows)


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([0] * 19, "there are 19 states, and the controller was compiled for 20 arms"),
        ([0] * 19 + [8], r"states\[19\] is 8, and the indices of that arm's states are 0..7"),
        ([-1] + [0] * 19, r"states\[0\] is -1"),
        ([0.5] * 20, r"states\[0\] is 0.5"),
        ([np.nan] * 20, r"states\[0\] is nan"),
        (["0"] * 20, "whole numbers"),
        ([[0], [0, 1]], "whole numbers"),
    ],
)
def test_faulty_indices(taxi, states, message):
    with pytest.raises(wc.Error, match=message):
        taxi.act_indices(states)


def test_the_step_is_needed_only_where_it_matters(taxi):
    assert (taxi.act_indices([3] * 20) == taxi.act_indices([3] * 20, t=10**6)).all()
    timed = wc.compile(example("two_steps", arms=10), "lp_update")
    for t, message in [
        (None, "depend on the step, and none is given\n.*from 0 to 1"),
        (2, "step 2 is past the end of two_steps, whose steps are 0..1"),
        *((t, "the step must be a whole number") for t in (-1, 0.5, "0", True, np.nan)),
    ]:
        with pytest.raises(wc.Error, match=message):
            timed.act_indices([0] * 10, t=t)


def test_a_discounted_model_that_reads_the_step_ends_where_its_tables_do():
    text = ONE_STEP.replace("total reward over 1 steps", "discounted reward by 0.1").replace(
        "<= 2", "<= t % 2"
    )
    controller = wc.compile(wc.parse(text), "lp_update")
    assert [controller.act_indices([2] * 4, t=t).sum() for t in range(4)] == [0, 1, 0, 1]
    with pytest.raises(wc.Error, match=r"(?s)past the end.*tabulated only"):
        controller.act_indices([2] * 4, t=controller.model.step_count)


def test_the_explanation_is_the_gain_at_the_price_of_the_marginal_patient():
    rows = [{"id": number, "need": need} for number, need in enumerate(["high", "mid", "mid", "gone"])]
    high, served, waiting, gone = wc.compile(wc.parse(ONE_STEP), "lp_update").explain(rows)
    assert high == {"id": "0", "action": "call", "next_best": "wait", "lost_by": pytest.approx(5 - 2)}
    assert (served["action"], served["next_best"], served["lost_by"]) == ("call", "wait", 0)
    assert (waiting["action"], waiting["next_best"], waiting["lost_by"]) == ("wait", "call", 0)
    assert gone == {"id": "3", "action": "wait", "next_best": None, "lost_by": None}


def test_a_seed_repeats_a_run_even_beside_another_thread():
    def run(seed):
        controller = wc.compile(example("taxi", fleet=20), "random")
        controller.reset(seed)
        return [controller.act_indices([3] * 20).tolist() for _ in range(20)]

    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(run, [1, 2]))
    assert together == [run(1), run(2)] and together[0] != together[1]


def test_a_policy_that_follows_arms_knows_them_in_any_order():
    model = example("no_attractor", arms=20)
    by_rows, by_indices = wc.compile(model, "ftva"), wc.compile(model, "ftva")
    for step in range(6):
        states, order = random_states(model, step), shuffled(range(20), step)
        rows = [rows_of(model, states)[arm] for arm in order]
        assert by_rows.act(rows) == [
            model.batches[0].actions[a] for a in by_indices.act_indices(states)[order]
        ]
    rows[0]["id"] = "stranger"
    with pytest.raises(wc.Error, match="remembers each arm by its id, and does not know the id stranger"):
        by_rows.act(rows)
    by_rows.reset()
    assert len(by_rows.act(rows)) == 20


def test_a_notebook_shows_names_as_text():
    model = wc.from_arrays([[[[1.0]]]], [[[1.0]]], {"<b>": [[[1]]]}, {"<b>": ("<=", 1)})
    page = wc.compile(model, "myopic")._repr_html_()
    assert "&lt;b&gt; &lt;= 1" in page and "<b>" not in page


@pytest.mark.parametrize("path", [None, 3, b"c"])
def test_what_is_no_path(taxi, path):
    for call in (taxi.save, wc.load_controller):
        with pytest.raises(wc.Error, match="expected the path of a directory"):
            call(path)


@pytest.mark.parametrize("policy", ["exact", "lp_priority", "fluid_balance"])
@pytest.mark.parametrize(
    ("needs", "margins"),
    [
        (["high", "high", "high", "mid"], [0, 0, 0, 5 - 2]),
        (["mid", "gone", "gone", "gone"], [2, None, None, None]),
    ],
)
def test_a_policy_with_no_solver_explains_at_the_prices_of_the_day(policy, needs, margins):
    rows = [{"id": number, "need": need} for number, need in enumerate(needs)]
    explained = wc.compile(wc.parse(ONE_STEP), policy).explain(rows)
    assert [row["lost_by"] for row in explained] == pytest.approx(margins)


@pytest.mark.parametrize("name", ["no_attractor", "four_state"])
def test_an_index_policy_is_explained_by_its_indices(name):
    model = example(name, arms=20)
    states = random_states(model)
    indices = np.array([row["index"] for row in wc.index(model).rows()])[states]
    explained = wc.compile(model, "whittle").explain(rows_of(model, states))
    signs = [1 if row["action"] == model.batches[0].actions[1] else -1 for row in explained]
    margins = np.array([row["lost_by"] for row in explained])
    assert margins.min() >= 0 and np.ptp(indices - signs * margins) < 1e-6


@pytest.mark.parametrize("policy", ["lp_update(horizon=2, rounding=randomized)", "ftva"])
def test_a_copy_carries_on_the_run_by_itself(policy):
    model = example("no_attractor", arms=20)
    controller = wc.compile(model, policy)
    controller.act_indices(random_states(model))
    runs = [
        [each.act_indices(random_states(model, step)).tolist() for step in range(5)]
        for each in (copy.copy(controller), pickle.loads(pickle.dumps(controller)), controller)
    ]
    assert runs[0] == runs[1] == runs[2]


def test_a_declaration_with_no_arms_needs_no_column():
    model = wc.parse("arm spare count 0 { state z in 0..0  start z = 0  action wait {} }" + ONE_STEP)
    rows = [{"id": number, "need": need} for number, need in enumerate(["high", "mid", "low", "low"])]
    assert wc.compile(model, "lp_priority").act(rows) == ["call", "call", "wait", "wait"]


def test_a_file_is_not_called_a_missing_directory():
    with pytest.raises(wc.Error, match="it is a file"):
        wc.load_controller(__file__)
