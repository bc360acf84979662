"""Build each `_name.pyx` with the C files in `csrc/name/`, against the stable ABI."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGE = Path("src/ccc")
CSRC = PACKAGE / "csrc"
ALSO_LINKS = {"cluster": ["consensus"]}
# Fused multiply-adds round differently, and results must not depend on the kernel.
GNU_FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-Wno-psabi"]
FLAGS = ["/O2", "/std:c11"] if sys.platform == "win32" else GNU_FLAGS


def extension(pyx: Path) -> Extension:
    name = pyx.stem.lstrip("_")
    folders = [CSRC / folder for folder in (name, *ALSO_LINKS.get(name, []))]
    sources = [path for folder in folders for path in sorted(folder.glob("*.c"))]
    headers = [path for folder in (CSRC, *folders) for path in sorted(folder.glob("*.h"))]
    return Extension(
        ".".join(pyx.relative_to("src").with_suffix("").parts),
        [path.as_posix() for path in (pyx, *sources)],
        depends=[path.as_posix() for path in headers],
        include_dirs=[CSRC.as_posix()],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        extra_compile_args=FLAGS,
        py_limited_api=True,
    )


setup(
    ext_modules=cythonize(
        [extension(pyx) for pyx in sorted(PACKAGE.rglob("*.pyx"))],
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
