"""A program that compiles the kernel into a folder: `python -m plantc.engine.building FOLDER`."""

import sys
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba.core import codegen

from plantc.engine import machine_code
from plantc.engine.native import compiled


def optimise_at_once() -> None:
    """Numba optimises each function with all that it calls, and makes machine code for each.

    That takes over a minute for a kernel this deep. Here it is done once, for the whole. This
    reaches into Numba, so the caller tries again without it if it fails.
    """
    library: Any = codegen.JITCodeLibrary
    finalize = library.finalize

    def leave_as_it_is(self: Any, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize_only_the_whole(self: Any) -> None:
        parts = {
            part: None for own in self._linking_libraries for part in (own, *own._linking_libraries)
        }
        self._linking_libraries = list(parts)
        if self.name != "_enter":
            self._finalized = True
            return
        own = {
            function.name
            for function in self._final_module.functions
            if not function.is_declaration
        }
        for part in self._linking_libraries:
            self._final_module.link_in(part._final_module, preserve=True)
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = binding.Linkage.internal
        self._linking_libraries = []
        finalize(self)

    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()  # Numba's own runtime is compiled as ever
    library._optimize_functions, library.finalize = leave_as_it_is, finalize_only_the_whole
    library._finalize_specific = lambda _: None  # nothing is run in this process
    codegen.JITCPUCodegen.set_env = lambda *_: None


if __name__ == "__main__":
    if "--at-once" in sys.argv[2:]:
        optimise_at_once()
    machine_code.save(Path(sys.argv[1]), *compiled())
