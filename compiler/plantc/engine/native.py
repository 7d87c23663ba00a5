"""The kernel as machine code. Only this file imports Numba.

The floor is passed as one pointer, to the addresses of its tables. A tuple of arrays would be
copied at every call, which takes longer than most of the kernel's functions do.
"""

import operator
from typing import Any, get_args

import numba
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_jitable,
    register_model,
)

from plantc.core.records import KERNEL, dtype_of
from plantc.engine.kernel.entry import TABLES, run

_BYTES = ir.IntType(8).as_pointer()
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


class _FloorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Floor")


class _TableType(types.Type):
    def __init__(self, record: type) -> None:
        self.row = numba.from_dtype(dtype_of(record))
        super().__init__(f"Table{record.__name__}")


_FLOOR = _FloorType()
register_model(_FloorType)(models.OpaqueModel)
register_model(_TableType)(models.OpaqueModel)


def _type_of(name: str) -> Any:
    listed = get_args(TABLES[name])
    return _TableType(listed[0]) if listed else numba.from_dtype(dtype_of(TABLES[name]))


class _TableOfFloor(AttributeTemplate):  # type: ignore[misc]
    key = _FLOOR

    def generic_resolve(self, _: Any, name: str) -> Any:
        return _type_of(name)


class _RowOfTable(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        table = arguments[0]
        return table.row(table, types.intp) if isinstance(table, _TableType) else None


def _load_table(context: Any, builder: Any, _: Any, floor: Any, name: str) -> Any:
    addresses = builder.bitcast(floor, _BYTES.as_pointer())
    address = builder.load(builder.gep(addresses, [ir.IntType(64)([*TABLES].index(name))]))
    address.set_metadata("invariant.load", builder.module.add_metadata([]))
    return builder.bitcast(address, context.get_value_type(_type_of(name)))


def _load_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, number = arguments
    row = signature.return_type
    address = builder.gep(table, [builder.mul(number, number.type(row.size))], inbounds=True)
    return builder.bitcast(address, context.get_value_type(row))


def _floor_at(_: Any, address: Any) -> Any:
    return _FLOOR(address), lambda _, builder, __, given: builder.inttoptr(given[0], _BYTES)


infer_getattr(_TableOfFloor)
infer_global(operator.getitem)(_RowOfTable)
lower_getattr_generic(_FloorType)(_load_table)
lower_builtin(operator.getitem, _TableType, types.Integer)(_load_row)
_as_floor = intrinsic(_floor_at)
for _function, _is_small in KERNEL.items():
    register_jitable(forceinline=_is_small, **_OPTIONS)(_function)


def _enter(address: int, commands: int) -> None:
    run(_as_floor(address), commands)


def compiled() -> tuple[str, bytes]:
    """The name of the kernel's entry, and an object file that needs nothing of Numba or Python."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    [result] = numba.njit("void(i8, i8)", **options)(_enter).overloads.values()
    module = result.library._final_module
    needed = {function.name for function in module.functions if function.is_declaration}
    if foreign := {name for name in needed - {"log"} if not name.startswith("llvm.")}:
        raise RuntimeError(f"the kernel calls {sorted(foreign)}")
    return result.fndesc.mangled_name, result.library.codegen._tm.emit_object(module)
