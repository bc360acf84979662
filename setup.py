"""Build `csrc/` as one library, and link each `_name.pyx` with it against the stable ABI."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("src/ccc")
CSRC = PACKAGE / "csrc"
HEADERS = [path.as_posix() for path in sorted(CSRC.rglob("*.h"))]
JOBS = os.cpu_count() or 1

if sys.platform == "win32":
    KERNEL_FLAGS = GLUE_FLAGS = ["/O2", "/std:c11"]
else:
    # Fused multiply-adds round differently, and results must not depend on the kernel.
    COMMON = ["-g0", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-Wno-psabi"]
    KERNEL_FLAGS, GLUE_FLAGS = ["-O3", *COMMON], ["-O1", *COMMON]


class BuildExtensions(build_ext):
    def build_extensions(self) -> None:
        def compile_kernel(source: Path) -> str:
            return self.compiler.compile(
                [source.as_posix()],
                self.build_temp,
                include_dirs=[CSRC.as_posix()],
                extra_postargs=KERNEL_FLAGS,
            )[0]

        with ThreadPoolExecutor(JOBS) as threads:
            objects = list(threads.map(compile_kernel, sorted(CSRC.rglob("*.c"))))
        library = self.compiler.library_filename("kernels", output_dir=self.build_temp)
        Path(library).unlink(missing_ok=True)
        self.compiler.create_static_lib(objects, "kernels", self.build_temp)
        for extension in self.extensions:
            extension.extra_objects = [library]
        self.parallel, self.force = JOBS, True
        super().build_extensions()


def extension(pyx: Path) -> Extension:
    return Extension(
        ".".join(pyx.relative_to("src").with_suffix("").parts),
        [pyx.as_posix()],
        depends=HEADERS,
        include_dirs=[CSRC.as_posix()],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        extra_compile_args=GLUE_FLAGS,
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
    cmdclass={"build_ext": BuildExtensions},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
