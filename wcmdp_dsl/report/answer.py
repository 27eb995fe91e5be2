"""The report's opening, in plain words. Figures are for all arms together."""

import math
from typing import NamedTuple

from wcmdp_dsl.model import Model
from wcmdp_dsl.report.wording import figure, percent, period, terms
from wcmdp_dsl.simulation import Result
from wcmdp_dsl.simulation.results import half_width

_ROUNDING = 1e-9
_ROUGH = 0.02


class Card(NamedTuple):
    title: str
    total: str
    interval: str
    per_arm: str


class Answer(NamedTuple):
    headline: list[str]
    cards: list[Card]
    sentences: list[str]


def make_answer(
    model: Model, result: Result, is_optimal: bool, obvious: Result | None, paired: bool
) -> Answer:
    """`paired` says that `result` and `obvious` met the same luck, run by run."""
    return _Writer(model, result, is_optimal).answer(obvious, paired)


class _Writer:
    def __init__(self, model: Model, result: Result, is_optimal: bool) -> None:
        self._model, self._result, self._is_optimal = model, result, is_optimal
        self._terms, self._bound = terms(model), result.bound
        self._value, self._ci95 = result.mean, result.ci95
        self._size = max(abs(self._bound), abs(self._value))
        self._negligible = _ROUNDING * model.reward_scale

    def answer(self, obvious: Result | None, paired: bool) -> Answer:
        verb, better, best = self._terms.verb, self._terms.better, self._terms.best
        about = "about " if self._ci95 is None or self._ci95 > self._negligible else ""
        headline = [f"The policy {verb}s {about}{self._total(self._value)} {period(self._model)}."]
        limit = self._value if self._is_optimal else self._bound
        if self._is_optimal:
            headline.append(f"No policy can {verb} {better}.")
        elif -(self._ci95 or 0.0) <= self._gap < 0:
            # Beside the bound's figure, one that luck has put beyond it would read as a contradiction.
            headline.append(f"No policy can {verb} {better}, as far as the simulation can tell.")
        else:
            on_average = " on average" if self._gap < 0 else ""
            headline.append(f"No policy can {verb} {better} than {self._total(limit)}{on_average}.")
        cards = [
            self._card("This policy", self._value, self._ci95),
            self._card(f"The {best} that any policy could {verb}", limit, 0.0),
        ]
        sentences = [self._against_the_bound()]
        if obvious:
            cards.append(self._card("The obvious rule", obvious.mean, obvious.ci95))
            sentences.append(self._against_the_obvious_rule(obvious, paired))
        return Answer(headline, cards, list(filter(None, [*sentences, self._on_budgets()])))

    @property
    def _gap(self) -> float:
        gap = self._model.objective.sign * (self._bound - self._value)
        return gap if abs(gap) > self._negligible else 0.0

    def _against_the_bound(self) -> str:
        if self._is_optimal:
            return "This policy is the best there is: it was worked out exactly, for every case."
        if self._ci95 is None:
            return "The policy's figure comes from a single simulated run, so its margin of error is unknown."
        bound = f"The {self._terms.best} that any policy could {self._terms.verb} is called the bound."
        if self._gap < -self._ci95 - self._negligible:
            return (
                f"{bound} The simulated figure lies beyond it, which only luck or runs too short to forget "
                "their start can bring about. Longer runs, and more of them, would settle it."
            )
        room = max(self._gap, 0.0) + self._ci95
        if room <= self._negligible:
            return f"{bound} This policy reaches it."
        level = ""
        if self._ci95 > _ROUGH * self._size:
            level = " The simulation is too rough to say just how near this policy is; more runs would tell."
        elif self._gap <= self._ci95:
            level = " This policy is level with it, as far as the simulation can tell."
        gain = "gain" if self._terms.noun == "reward" else "save"
        return (
            f"{bound}{level} Allowing for the margin of error, a better policy could {gain} "
            f"{self._change(room, self._value, up=True)} at most."
        )

    def _against_the_obvious_rule(self, obvious: Result, paired: bool) -> str:
        verb = self._terms.verb
        rule = (
            f"The obvious rule does whatever {'pays' if verb == 'earn' else 'costs'} {self._terms.best} "
            f"right now, and {verb}s {self._total(obvious.mean)}"
        )
        lead = self._model.objective.sign * (self._value - obvious.mean)
        if self._ci95 is None or obvious.ci95 is None:
            return f"{rule}."
        doubt = math.hypot(self._ci95, obvious.ci95)
        if paired:
            doubt = half_width(self._result.values - obvious.values) or 0.0
        if abs(lead) <= doubt + self._negligible:
            return f"{rule}: these runs cannot tell the two apart."
        direction = self._terms.better if lead > 0 else self._terms.worse
        advice = "" if lead > 0 else ", so the obvious rule is the better choice"
        return f"{rule}. This policy {verb}s {self._change(abs(lead), obvious.mean)} {direction}{advice}."

    def _on_budgets(self) -> str:
        if self._result.violations:
            return (
                f"The policy broke a budget or a condition {self._result.violations:,} times: do not use it."
            )
        return "The policy never broke a budget in the simulated runs." if len(self._model.budgets) else ""

    def _change(self, amount: float, base: float, up: bool = False) -> str:
        """With its share of `base`, where such a share means something."""
        total = figure(amount * self._model.arms, self._size * self._model.arms, up)
        return f"{total} ({percent(amount / base)})" if base > max(amount / 10, self._negligible) else total

    def _total(self, per_arm: float) -> str:
        if abs(per_arm) <= self._negligible:
            return "0"
        return figure(per_arm * self._model.arms, self._size * self._model.arms)

    def _card(self, title: str, value: float, ci95: float | None) -> Card:
        arms, interval = self._model.arms, ""
        if ci95 is not None and ci95 > self._negligible:
            interval = f"± {figure(ci95 * arms, self._size * arms, up=True)}"
        per_arm = figure(value, self._size) if abs(value) > self._negligible else "0"
        return Card(title, self._total(value), interval, per_arm)
