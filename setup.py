"""Builds csrc/ into one static library and links each Cython binding against it."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

BINDINGS = Path("src/solofast/_bindings")


def _sorted_paths(pattern: str) -> list[str]:
    return sorted(str(path) for path in Path("csrc").rglob(pattern))


# Fused multiply-add would make results differ between processors.
FLAGS = ["-ffp-contract=off", "-fvisibility=hidden", "-D_GNU_SOURCE"]
# With sanitizers, optimising takes the compiler longer than it saves the tests.
SANITIZED = "-fsanitize" in os.environ.get("CFLAGS", "")

kernels = {
    "sources": _sorted_paths("*.c"),
    "include_dirs": ["csrc"],
    "cflags": [*FLAGS, "-O1" if SANITIZED else "-O3", "-std=c11", "-Wall", "-Wextra"],
    "obj_deps": {"": _sorted_paths("*.h")},
}
bindings = [
    Extension(
        f"solofast._bindings.{source.stem}",
        [str(source)],
        include_dirs=["csrc"],
        extra_compile_args=[*FLAGS, "-O0" if SANITIZED else "-O2", "-g0"],
        depends=_sorted_paths("*.[ch]"),
    )
    for source in sorted(BINDINGS.glob("*.pyx"))
]

setup(
    libraries=[("solofast_kernels", kernels)],
    ext_modules=cythonize(
        bindings,
        build_dir="build/cython",
        include_path=["src"],
        compiler_directives={"language_level": 3, "binding": False, "auto_pickle": False},
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
