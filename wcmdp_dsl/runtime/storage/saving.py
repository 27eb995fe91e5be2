"""Writing a controller's directory. `loading` reads back what `_describe` lays out."""

from pathlib import Path

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.model import ArmBatch, Model
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rosters.states import variable_values
from wcmdp_dsl.runtime.storage import bundle, layout
from wcmdp_dsl.runtime.storage.archives import Arrays, digest, write_arrays
from wcmdp_dsl.runtime.storage.documents import Document, encode
from wcmdp_dsl.runtime.storage.layout import CONTROLLER
from wcmdp_dsl.runtime.storage.readme import readme
from wcmdp_dsl.runtime.storage.replacing import replacing
from wcmdp_dsl.runtime.storage.requirements import requirements


def write_controller(directory: Path, model: Model, recipe: Recipe, policy: Policy) -> None:
    document, arrays = _describe(model, recipe)
    sources = bundle.runtime_files()
    files = sources | bundle.bytecode_files(sources)
    files[layout.README] = readme(model, recipe, policy.remembers).encode(errors="replace")
    files[layout.REQUIREMENTS] = "".join(f"{name}\n" for name in requirements(recipe, policy)).encode()
    with replacing(directory) as draft:
        with (draft / layout.TABLES).open("w+b") as file:
            write_arrays(file, arrays)
            document["tables_sha256"] = digest(file)
        files[layout.DESCRIPTION] = encode(CONTROLLER.sealed(document))
        for name, data in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)


def _describe(model: Model, recipe: Recipe) -> tuple[Document, Arrays]:
    budgets = model.budgets
    arrays: Arrays = {"budgets/lower": budgets.lower, "budgets/upper": budgets.upper}
    arrays |= {"guide/values": recipe.guide.values, "guide/prices": recipe.guide.prices}
    batches = []
    for number, batch in enumerate(model.batches):
        names, numbers = _describe_batch(batch)
        batches.append(names)
        arrays |= {f"batch{number}/{name}": array for name, array in numbers.items()}
    arrays |= {f"policy/{name}": recipe.tables[name] for name in sorted(recipe.tables)}
    document = {
        "model": model.name,
        "objective": model.objective._asdict(),
        "clock_rate": model.clock_rate,
        "policy": _describe_choice(recipe.policy, recipe.policy_reason),
        "solver": recipe.solver and _describe_choice(recipe.solver, recipe.solver_reason),
        "timed": recipe.timed,
        "certificate": recipe.certificate._asdict(),
        "budgets": [{"name": name, "at_step_0": budgets.describe(b)} for b, name in enumerate(budgets.names)],
        "batches": batches,
    }
    return document, arrays


def _describe_choice(choice: Choice, reason: str) -> Document:
    return {"name": choice.name, "options": dict(choice.options), "reason": reason}


def _describe_batch(batch: ArmBatch) -> tuple[Document, Arrays]:
    values, choices = variable_values(batch)
    names = {
        "arm": batch.declaration.name,
        "for": batch.declaration.variable,
        "keyed": batch.declaration.keyed,
        "arms": batch.start.sum(),
        "variables": dict(zip(batch.variables, values, strict=True)),
        "actions": batch.actions,
        "uses": len(batch.uses),
    }
    numbers: Arrays = {"states": choices, "labels": batch.labels, "order": batch.order, "start": batch.start}
    numbers |= {"rewards": batch.rewards, "allowed": batch.allowed, "terminal": batch.terminal}
    numbers["probabilities"] = batch.transitions.probabilities
    if batch.transitions.targets is not None:
        numbers["targets"] = batch.transitions.targets
    for number, use in enumerate(batch.uses):
        numbers |= {f"use{number}/amount": use.amount, f"use{number}/budget": use.budget}
    return names, numbers
