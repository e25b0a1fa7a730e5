"""Start and stop kernels. This imports little, so that a kernel can start while the command is still loading."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from ..errors import CompendiumError
from ..resources import SCRATCH
from .notebooks import Notebook

# Kernels run side by side, so each keeps to one thread.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A kernel loads the package at once. By default it would spend a tenth of its time searching libraries for garbage.
WARM_UP = "import gc; gc.set_threshold(100_000, 10, 100); __import__('morocco_covid.study')"


class NotebookError(CompendiumError):
    """A notebook stopped before its end. If a cell raised an error, ``executed`` is the notebook up to there."""

    executed = b""


def cores() -> int:
    """How many notebooks to run at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Kernel(AsyncKernelManager):
    """A kernel for one notebook. It works in the notebook's folder, as in JupyterLab, or else in its ``scratch``."""

    # This interpreter, whatever other kernels are installed.
    kernel_spec = KernelSpec(argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"])

    def __init__(self, notebook: Notebook, in_scratch: bool = False) -> None:
        super().__init__()
        self._folder = tempfile.TemporaryDirectory(prefix="morocco-covid-")
        self._clients: list[Any] = []
        self.scratch = Path(self._folder.name)
        self.connection_file = str(self.scratch / "kernel.json")
        if os.name == "posix" and len(str(self.scratch)) < 80:  # Socket files cannot race for a port, but are short.
            self.transport = "ipc"
            self.ip = str(self.scratch / "socket")
        search = [os.environ.get("PYTHONPATH", "")]
        if notebook.is_own:
            search.insert(0, str(notebook.path.parent))
        ours = {SCRATCH: str(self.scratch / "build"), "PYTHONPATH": os.pathsep.join(filter(None, search))}
        run_sync(self.start_kernel)(
            cwd=str(self.scratch if in_scratch else notebook.path.parent),
            env=ONE_THREAD | dict(os.environ) | ours,
            extra_arguments=["--HistoryManager.hist_file=:memory:", f"--IPKernelApp.exec_lines={WARM_UP}"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def client(self, **options: Any) -> Any:
        """nbclient does not close the client of a kernel that it was handed."""
        self._clients.append(super().client(**options))
        return self._clients[-1]

    def kill(self) -> None:
        """End its process. Any thread may call this."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()

    def close(self) -> None:
        """End it, and remove its sockets and its files."""
        for client in self._clients:
            client.stop_channels()
        run_sync(self.shutdown_kernel)(now=True)
        self._folder.cleanup()


class Kernels:
    """Lends kernels to any number of threads, and can stop them all at once. Those for ``early`` start now."""

    def __init__(self, early: Iterable[Notebook] = ()) -> None:
        self._waiting = {notebook: Kernel(notebook) for notebook in early}
        self._lent: set[Kernel] = set()
        self.stopped = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        while self._waiting:
            self._waiting.popitem()[1].close()

    def stop(self) -> None:
        """Kill the kernels that are running, and start no more."""
        self.stopped.set()
        for kernel in list(self._lent):
            kernel.kill()

    @contextmanager
    def lend(self, notebook: Notebook, in_scratch: bool) -> Iterator[Kernel]:
        """A kernel that has run nothing yet, and that ends with the block."""
        kernel = self._waiting.pop(notebook, None) or Kernel(notebook, in_scratch)
        self._lent.add(kernel)
        try:
            yield kernel
        finally:
            self._lent.remove(kernel)
            kernel.close()
