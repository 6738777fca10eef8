"""Hatchling's hook, which compiles the kernel for a wheel or an editable install."""

import runpy
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_KERNEL = runpy.run_path(str(Path(__file__).with_name("kernel.py")))


class KernelHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        """Zig's compiler takes 400 MB, so it is fetched only where there is no other."""
        return [] if _KERNEL["system_compiler"]() else ["ziglang>=0.13"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """The libraries stay in the source tree too, so that the package can be imported from a clone."""
        root = Path(self.root).resolve()
        build_data["artifacts"] += [f"/{path.relative_to(root).as_posix()}" for path in _KERNEL["build"]()]
        # They use nothing of Python's, so one wheel serves all its versions.
        system = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{system}")
