"""Hand a named tuple on by its address.

Numba spells a tuple out into one argument for each field of each array, hundreds for a whole
problem. Passing those from step to step is slow to compile.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

_Tuple = TypeVar("_Tuple")


def by_reference(fields: _Tuple) -> _Tuple:
    """The same fields, until the calling function returns.

    Each use of a field reads memory, so a loop that should vectorise names its arrays first.
    """
    return fields


class _Reference(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(name=f"Reference({fields})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference{self.fields.instance_class.__name__}", ()


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.fields).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.fields.fields, reference.fields, strict=True)).get(name)


@type_callable(by_reference)
def _type_of_reference(context: Any) -> Any:
    return lambda fields: _Reference(fields)


@lower_builtin(by_reference, types.BaseNamedTuple)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@lower_getattr_generic(_Reference)
def _load(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    index = reference.fields.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, address, 0, index))
