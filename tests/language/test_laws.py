"""Laws against SciPy's."""

import numpy as np
import pytest
from scipy import stats

from tests.language.building import arm, matrices, model, refusal

LAWS = {
    **{f"bernoulli({p})": stats.bernoulli(p) for p in (0, 0.3, 1)},
    **{
        f"binomial({n}, {p})": stats.binom(n, p) for n, p in [(0, 0.5), (7, 0.2), (5, 0), (5, 1), (5000, 0.1)]
    },
    **{f"beta_binomial({n}, {a}, {b})": stats.betabinom(n, a, b) for n, a, b in [(1, 1, 1), (40, 0.3, 2.5)]},
    **{f"poisson({mean})": stats.poisson(mean) for mean in (0, 1e-6, 2, 90, 600)},
    **{f"geometric({p})": stats.geom(p, loc=-1) for p in (0.05, 0.5, 1)},
    "uniform(3, 9)": stats.randint(3, 10),
    "uniform(4, 4)": stats.randint(4, 5),
    "categorical([0.2, 0, 0.8])": stats.rv_discrete(values=([0, 2], [0.2, 0.8])),
    "{1: 0.25, 3: 0.5, 2 - 1: 0.25}": stats.rv_discrete(values=([1, 3], [0.5, 0.5])),
}


@pytest.mark.filterwarnings("ignore:::scipy.stats._discrete_distns")
@pytest.mark.parametrize("text", LAWS)
def test_each_law_has_its_probabilities_and_its_mean(text):
    batch = arm(
        f"state x in 0..900 action w when x == 0 {{ draw d ~ {text} next x = d reward d }} action v {{}}"
    )
    targets, chances = batch.transitions.rows(0, *np.zeros((3, 1), dtype=int))
    found = np.bincount(targets[0], chances[0], 901)
    np.testing.assert_allclose(found, LAWS[text].pmf(np.arange(901)), rtol=1e-9, atol=1e-15)
    assert batch.rewards_at()[0, 0, 0] == pytest.approx(LAWS[text].mean(), rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("text", ["poisson(2)", "poisson(90)", "geometric(0.5)"])
def test_a_tail_is_cut_where_less_than_1e_15_remains(text):
    last = next(k for k in range(999) if LAWS[text].sf(k) < 1e-15)
    assert matrices(arm(f"state x in 0..{last} action w {{ next x ~ {text} }}"))[0, 0, last] > 0
    assert (
        f"become {last}," in refusal(arm, f"state x in 0..{last - 1} action w {{ next x ~ {text} }}").message
    )


def test_parameters_vary_by_class_and_state():
    batch = arm("state x in 0..6 action w { next x ~ binomial(x, p) }", head="for p in [0, 0.3, 1]")
    states = np.arange(7)
    expected = [stats.binom.pmf(states, states[:, None], p) for p in (0, 0.3, 1)]
    np.testing.assert_allclose(batch.transitions.matrices()[:, 0], expected, atol=1e-14)


def test_a_draw_may_read_an_earlier_one():
    """A thinned Poisson law is a Poisson law."""
    body = "state x in 0..30 action w { draw n ~ poisson(4) next x ~ binomial(n, 0.25) reward n * n }"
    batch = arm(body)
    np.testing.assert_allclose(matrices(batch)[0, 0], stats.poisson.pmf(np.arange(31), 1), atol=1e-14)
    assert batch.rewards_at()[0, 0, 0] == pytest.approx(4 + 4 * 4)


def test_one_draw_ties_two_variables_and_two_laws_do_not():
    batch = arm("""state x in 0..1  state y in 0..1
        action tied { draw d ~ bernoulli(0.3) next x = d next y = d }
        action free { next x ~ bernoulli(0.3) next y ~ bernoulli(0.3) }""")
    np.testing.assert_allclose(matrices(batch)[:, 0], [[0.7, 0, 0, 0.3], [0.49, 0.21, 0.21, 0.09]])


FORMS = [
    "next x ~ {{0: 0.5, 1: {}}}",
    "next x ~ categorical([0.5, {}])",
    "transition [[0.5, {0}], [0.5, {0}]]",
]


@pytest.mark.parametrize("form", FORMS)
def test_sums_are_accepted_rescaled_or_refused(form):
    def read(chance, **options):
        body = f"state x in 0..1 reward x action w for q in 1..3 {{ {form.format(chance)} }}"
        return model(body, **options)

    assert not read(0.5 + 5e-10, strict=True).warnings
    for chance in (0.5 + 1e-8, 0.49, 0.51):
        rescaled = read(chance)
        assert len(rescaled.warnings) == 1
        np.testing.assert_allclose(
            matrices(rescaled.batches[0])[0, 0], np.array([0.5, chance]) / (0.5 + chance)
        )
        assert "not 1" in refusal(read, chance, strict=True).message
    assert "1.0101234567891," in refusal(read, 0.5101234567891).message
    assert "negative" in refusal(read, -0.001).message
