"""The sections on how near the policy comes to the bound: beside others, and at other sizes."""

from wcmdp_dsl.report.layout import Panel, Section, Table
from wcmdp_dsl.report.plots import policies
from wcmdp_dsl.report.rivals import OBVIOUS_RULE
from wcmdp_dsl.report.study import Study
from wcmdp_dsl.report.wording import describe_runs, figure, terms

_RANKS = "serves arms in a fixed order of priority"
_MEANINGS = {
    OBVIOUS_RULE: "takes what is best now and settles ties by the next step",
    "random": "chooses by lot within the budgets",
    "whittle": _RANKS,
    "greedy_index": _RANKS,
    "lp_priority": _RANKS,
}


def policies_section(study: Study) -> Section:
    model, comparison = study.model, study.comparison
    roles = {OBVIOUS_RULE: " (obvious\u00a0rule)", study.result.policy: " (this\u00a0policy)"}
    size = model.arms * max(abs(comparison.bound), abs(study.result.mean))
    results = policies.best_first(comparison)
    rows = [
        [
            name + roles.get(result.policy, ""),
            figure(model.arms * result.mean, size),
            figure(model.arms * result.ci95, size, up=True) if result.ci95 else "",
            "" if result.share is None else _share(result.share),
        ]
        for name, result in zip(policies.short_names(results), results, strict=True)
    ]
    paragraphs = [
        "The bound is the best that could be done if each budget had to hold only on average. A real policy "
        "must keep the budgets every time, so none can beat the bound, and even the best may fall short.",
        _on_runs(study),
        *(f"{policy} has no result: {reason}." for policy, reason in comparison.skipped),
    ]
    caption = (
        "" if study.result.ci95 is None else "Whiskers are 95% intervals, where they are wide enough to see."
    )
    panel = Panel("Policies against the bound", policies.ranking(comparison, study.result), caption)
    meanings = _meanings([result.policy for result in results])
    table = Table(["policy", terms(model).noun, "± 95%", "of bound"], rows, meanings and f"Here {meanings}.")
    return Section("policies", "How it compares", paragraphs, [panel], _without_empty_columns(table))


def size_section(study: Study) -> Section | None:
    model = study.model
    if len(study.by_size) < 2 or not len(model.budgets):
        return None
    sampled = min(study.by_size) / model.arms * min(batch.counts.min() for batch in model.batches) < 1
    paragraphs = [
        "The gap is how far the policy falls short of the bound. With few arms, chance often leaves a budget "
        "short or idle, which the bound ignores. With many, chance evens out, and a good policy's gap tends "
        "to zero.",
        "Here the numbers of arms and all the limits are scaled together, and each size has its own bound."
        + " The smaller sizes are samples of the arms." * bool(sampled and model.class_count > 1),
    ]
    names = {result.compiled_as.partition("(")[0]: None for result in study.by_size.values()}
    caption = f"From left to right, the policies are {', then '.join(names)}. " if len(names) > 1 else ""
    excess = max(model.objective.sign * (result.mean - result.bound) for result in study.by_size.values())
    if excess > 1e-9 * model.reward_scale:
        caption += "A point below zero is the noise of the simulation."
    own = "this model" if study.simulated is model else "the sample"
    plot = policies.gap_by_size(study.simulated, study.by_size, own)
    panel = Panel("The gap against the number of arms", plot, caption)
    return Section("size", "With more or fewer arms", paragraphs, [panel])


def _meanings(names: list[str]) -> str:
    by_meaning: dict[str, list[str]] = {}
    for name in filter(_MEANINGS.__contains__, names):
        by_meaning.setdefault(_MEANINGS[name], []).append(name)
    return "; ".join(f"{' or '.join(alike)} {meaning}" for meaning, alike in by_meaning.items())


def _on_runs(study: Study) -> str:
    model, effort = study.model, study.effort
    others = [
        f", but {policy} in {describe_runs(model, own)}"
        for policy, own in study.rivals.efforts.items()
        if own != effort
    ]
    exact = " This policy's figure is not from those runs: it is exact." * study.is_optimal
    return f"Each policy was simulated in {describe_runs(model, effort)}{''.join(others)}.{exact}"


def _share(share: float) -> str:
    """With a second decimal where the first would hide a gap."""
    return f"{share:,.{2 if 1e-9 < abs(1 - share) < 1e-3 else 1}%}"


def _without_empty_columns(table: Table) -> Table:
    kept = [at for at in range(len(table.columns)) if any(row[at] for row in table.rows)]
    rows = [[row[at] for at in kept] for row in table.rows]
    return Table([table.columns[at] for at in kept], rows, table.caption)
