"""The compiled kernel as a file, which is loaded without Numba: importing that takes a second."""

import ctypes
import hashlib
from collections.abc import Callable
from pathlib import Path

from llvmlite import binding

from plantc.disk import writing_together

_FILE = "kernel.bin"  # a checksum of the rest; the entry's name; an object file
_WORD = ctypes.c_void_p
# As Numba's functions are called: where to put the result and an exception, and the arguments.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int, _WORD, _WORD, ctypes.c_int64, ctypes.c_int64)


def processor() -> str:
    """The nodes of a cluster share a home folder, but machine code is for one kind of them."""
    return f"{binding.get_host_cpu_name()} {binding.get_host_cpu_features().flatten()}"


def save(folder: Path, entry: str, code: bytes) -> None:
    rest = entry.encode() + b"\n" + code
    with writing_together(folder) as create:
        create(_FILE).write(hashlib.sha256(rest).hexdigest().encode() + b"\n" + rest)


def load(folder: Path) -> Callable[[int, int], None] | None:
    """None if there is no such file, or it is damaged. A call lets other threads run."""
    try:
        checksum, _, rest = (folder / _FILE).read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != hashlib.sha256(rest).hexdigest().encode():
        return None
    name, _, code = rest.partition(b"\n")
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        jit=True
    )
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    entry = _ENTRY(engine.get_function_address(name.decode()))

    def run(address: int, commands: int, _owner: object = engine) -> None:
        if entry(ctypes.byref(_WORD()), ctypes.byref(_WORD()), address, commands) not in (0, -2):
            raise RuntimeError("the compiled kernel failed")  # -2 is Numba's status for None

    return run
