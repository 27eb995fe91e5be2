"""Named tuples that compiled code passes by address.

numba passes a tuple field by field, and an array as some ten numbers, so that a call between two parts of a
kernel would take hundreds of arguments. Those cost more to compile, and to run, than the arithmetic does.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class _Address(types.Type):  # type: ignore[misc]
    """numba's name for the address of a tuple of the type `fields`."""

    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"&{fields}")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return self.fields.instance_class.__name__, ()


def record(cls: Class) -> Class:
    """Have kernels take this named tuple by address. They can read its fields, by name, and no more."""

    def kind(value: Any, context: Any) -> _Address:
        return _Address(types.NamedTuple([typeof(field) for field in value], cls))

    typeof_impl.register(cls)(kind)
    return cls


register_model(_Address)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, manager[kind.fields].get_value_type().as_pointer()
    )
)


@unbox(_Address)  # type: ignore[untyped-decorator]
def _unbox(kind: _Address, value: Any, caller: Any) -> Any:
    fields = caller.unbox(kind.fields, value)
    return NativeValue(cgutils.alloca_once_value(caller.builder, fields.value), fields.is_error)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Address

    def generic_resolve(self, kind: _Address, name: str) -> Any:
        return dict(zip(kind.fields.fields, kind.fields.types, strict=True)).get(name)


@lower_getattr_generic(_Address)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, kind: _Address, address: Any, name: str) -> Any:
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, kind.fields.fields.index(name)))
    # This marks the field as constant, so that it need not be read again after each store to an array.
    node, whole = builder.module.add_metadata, ir.IntType(64)
    constant = node(["field", node(["records"]), whole(0)])
    field.set_metadata("tbaa", node([constant, constant, whole(0), whole(1)]))
    return field
