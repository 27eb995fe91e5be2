"""Which guarantees hold for a model."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from wcmdp_dsl.analysis.diagnostics import Check, FluidPaths, run_checks
from wcmdp_dsl.api.arguments import require_model
from wcmdp_dsl.errors import Error, did_you_mean, listing
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.tabular import Row, Tabular


@dataclass(frozen=True, eq=False)
class Diagnosis(Tabular):
    checks: list[Check]
    paths: dict[str, FluidPaths] = field(repr=False)
    """The fluid paths behind the attractor checks, by policy: the index policy first, then `lp_priority`."""
    _model: Model = field(repr=False)

    def __getitem__(self, name: str) -> Check:
        checks = {check.name: check for check in self.checks}
        if name not in self:
            notes = (f"the checks are {listing(list(checks))}", *did_you_mean(str(name), checks))
            raise Error(f"there is no check '{name}'", *notes)
        return checks[name]

    def __contains__(self, name: object) -> bool:
        return any(check.name == name for check in self.checks)

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def caption(self) -> str:
        return self._model.caption()

    def rows(self) -> list[Row]:
        return [check._asdict() for check in self.checks]


def diagnose(model: Model, solver: str | None = None) -> Diagnosis:
    """Check the conditions under which each policy is known to tend to the bound."""
    return diagnosis_of(Relaxation(require_model(model), solver))


def diagnosis_of(relaxation: Relaxation) -> Diagnosis:
    return Diagnosis(*run_checks(relaxation), relaxation.model)
