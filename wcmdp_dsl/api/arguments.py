"""Checks that the functions of the API share."""

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import Model


def require_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise Error(
            f"expected a model, not {type(model).__name__}", "make one with load, parse or from_arrays"
        )
    return model
