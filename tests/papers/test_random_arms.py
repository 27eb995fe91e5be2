"""The example of Narasimha and Gast's random arms, and its generator."""

import runpy
import sys

import numpy as np
import pytest

import wcmdp_dsl as wc
from wcmdp_dsl import cli


@pytest.fixture
def generate(tmp_path, monkeypatch):
    """Copy the example as a user would, and give a way to run its generator there."""
    monkeypatch.chdir(tmp_path)
    assert cli.main(["examples", "random_arms"]) == 0

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["random_arms.py", *arguments])
        runpy.run_path("random_arms.py", run_name="__main__")

    return run


def test_the_bundled_data_is_what_the_generator_writes(generate, tmp_path):
    bundled = {path: np.load(path) for path in tmp_path.glob("*.npy")}
    for path in bundled:
        path.unlink()
    generate()
    assert len(bundled) == 3
    for path, array in bundled.items():
        np.testing.assert_allclose(np.load(path), array, rtol=1e-12)


def test_the_model_is_the_generated_arms(generate):
    generate("--arms", "120", "--seed", "1")
    model = wc.load("random_arms.wc")
    assert (model.arms, {len(batch.states) for batch in model.batches}) == (120, set(range(1, 11)))
    sizes = np.load("random_sizes_and_starts.npy")[:, 0]
    transitions = [p[:, :n, :n] for p, n in zip(np.load("random_transitions.npy"), sizes, strict=True)]
    rewards = [r[:, :n] for r, n in zip(np.load("random_rewards.npy"), sizes, strict=True)]
    uses = [np.outer([0, 1], np.ones(n)) for n in sizes]
    direct = wc.from_arrays(transitions, rewards, {"pulls": uses}, {"pulls": ("==", 36)})
    assert wc.solve(model).bound == pytest.approx(wc.solve(direct).bound, rel=1e-9)


def test_the_generator_refuses_no_arms(generate, capsys):
    with pytest.raises(SystemExit):
        generate("--arms", "0")
    assert "--arms must be at least 1" in capsys.readouterr().err
