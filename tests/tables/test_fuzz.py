from tests.support.fuzzing import run_case
from tests.tables.fuzz import case


def test_damaged_tables_end_in_a_result_or_an_error(tmp_path):
    assert {run_case(case, seed, tmp_path) for seed in range(1000)} == {"result", "refusal"}
