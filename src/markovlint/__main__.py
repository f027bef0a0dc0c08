"""Starts the command line."""

import gc
import os
import sys


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and fetching it again took a quarter of a PSA."""
    import ctypes

    if mallopt := sys.platform == "linux" and getattr(ctypes.CDLL(None), "mallopt", None):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 256 << 20)
        mallopt(mmap_threshold, 32 << 20)


def main() -> None:
    # The matrices are too small to share between threads, and starting those takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    _keep_freed_memory()
    # Imports make many objects and no garbage, so collecting during them, and again at exit, is wasted.
    gc.disable()
    from markovlint.cli import app
    from markovlint.cli.console import standard_streams
    from markovlint.cli.shortcut import check_if_plain
    from markovlint.model.recursion import deep_formulas

    gc.freeze()
    gc.set_threshold(50_000)  # little of what a run makes has cycles, and each collection walks a workbook's cells
    gc.enable()
    try:
        with standard_streams(), deep_formulas():
            check_if_plain(sys.argv[1:])
            app(prog_name="markovlint")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
