"""The functions of R and its packages that are followed. `following/builtins.py` says how one is written."""

MODULES: dict[str, tuple[str, ...]] = {
    "base": (
        "output",
        "vectors",
        "control",
        "conditions",
        "environments",
        "sourcing",
        "patterns",
        "strings",
        "draws",
        "frames",
        "delimited_files",
        "code",
        "formatting",
        "distributions",
        "parallel",
        "variables",
        "frame_tools",
    ),
    "pacman": ("sourcing",),
    "devtools": ("sourcing",),
    "truncnorm": ("draws",),
    "MASS": ("draws",),
    "mvtnorm": ("draws",),
    "gtools": ("draws",),
    "MCMCpack": ("draws",),
    "LaplacesDemon": ("draws",),
    "dampack": ("draws", "comparing", "moments"),
    "BCEA": ("comparing",),
    "hesim": ("moments",),
    "expm": ("exponentials",),
    "Matrix": ("exponentials",),
    "msm": ("exponentials",),
    "abind": ("abind",),
    "darthtools": ("darthtools",),
    "heemod": ("heemod.running",),
    "readr": ("delimited_files",),
    "data.table": (
        "delimited_files",
        "data_table",
    ),
    "here": ("here",),
    "tibble": ("tibbles",),
    "dplyr": (
        "dplyr_columns",
        "dplyr_rows",
        "dplyr_vectors",
    ),
    "glue": ("formatting",),
    "stringr": ("stringr",),
    "flexsurv": ("distributions",),
    "purrr": ("purrr",),
    "magrittr": ("purrr",),
    "future.apply": ("parallel",),
    "pbapply": ("parallel",),
    "foreach": ("parallel",),
    "tidyr": ("tidyr",),
    "readxl": ("excel_files",),
    "openxlsx": ("excel_files",),
}
"""The modules that register each package's functions."""

BUNDLES: dict[str, tuple[str, ...]] = {
    "doParallel": ("foreach",),
    "tidyverse": ("dplyr", "purrr", "readr", "stringr", "tibble", "tidyr"),
    "dplyr": ("dplyr", "tibble"),
    "tidyr": ("tidyr", "tibble"),
}
"""Packages that attach others, or hand on their functions."""

PART_OF_BASE = ("base", "stats", "utils", "methods", "graphics", "grDevices", "parallel")
