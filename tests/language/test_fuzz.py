from functools import partial

from tests.language import fuzz, fuzz_options
from tests.support.fuzzing import run_case


def test_random_models_end_in_a_sound_model_or_an_error(tmp_path):
    assert {run_case(fuzz.case, seed, tmp_path) for seed in range(400)} == {"result", "refusal"}


def test_random_options_end_in_a_decision_or_an_error(tmp_path):
    case = partial(fuzz_options.case, policies=["milp_update", "whittle", "id", "ftva"], solvers=["highs"])
    assert {run_case(case, seed, tmp_path) for seed in range(150)} == {"result", "refusal"}
