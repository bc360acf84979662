"""Build `csrc/` as one library, and link each `_name.pyx` with it against the stable ABI.

Flags in CCC_CFLAGS come last, so they override these.
"""

import os
import shlex
import struct
import sys
import sysconfig
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

if struct.calcsize("P") != 8:
    sys.exit("ccc needs a 64-bit Python, and this one is 32-bit")
if sysconfig.get_config_var("Py_GIL_DISABLED"):
    sys.exit("ccc does not support free-threaded Python; use a build that has the GIL")

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("src/ccc")
CSRC = PACKAGE / "csrc"
JOBS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Cython notices a changed source but not a changed option, so each setup.py has its own folder.
GENERATED = f"build/cython/{zlib.crc32(Path(__file__).read_bytes()):08x}"
# Cython's support code, such as memoryviews, is compiled here once instead of in each extension.
SHARED_SUPPORT = PACKAGE / "_runtime/_cython.c"
# These loop over symbols themselves. The rest only call kernels, and compile faster as glue.
HAVE_HOT_LOOPS = {"_consensus", "_core", "_dna", "_hamming"}

if sys.platform == "win32":
    KERNEL_FLAGS = GLUE_FLAGS = ["/O2", "/std:c11"]
else:
    # Fused multiply-adds round differently, and results must not depend on the kernel.
    COMMON = ["-g0", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-Wno-psabi"]
    if "aarch64" in sysconfig.get_platform():
        # Vectorising straight-line code there, gcc 12 gets the sign of a sum of comparisons wrong.
        COMMON.append("-fno-tree-slp-vectorize")
    KERNEL_FLAGS, GLUE_FLAGS = ["-O3", *COMMON], ["-O1", *COMMON]
OVERRIDES = shlex.split(os.environ.get("CCC_CFLAGS", ""))


class BuildExtensions(build_ext):
    """Compiles everything each time, so that nothing is stale; ccache makes that quick."""

    def build_extensions(self) -> None:
        def compile_kernel(source: Path) -> str:
            return self.compiler.compile(
                [source.as_posix()],
                self.build_temp,
                include_dirs=[CSRC.as_posix()],
                extra_postargs=KERNEL_FLAGS + OVERRIDES,
            )[0]

        first, *others = sorted(CSRC.rglob("*.c"))
        # MSVC's compiler object sets itself up in its first call, which threads must not share.
        objects = [compile_kernel(first)]
        with ThreadPoolExecutor(JOBS) as threads:
            objects += threads.map(compile_kernel, others)
        library = self.compiler.library_filename("kernels", output_dir=self.build_temp)
        Path(library).unlink(missing_ok=True)
        self.compiler.create_static_lib(objects, "kernels", self.build_temp)
        for extension in self.extensions:
            extension.extra_objects = [library]
        self.parallel, self.force = JOBS, True
        super().build_extensions()


def module_name(source: Path) -> str:
    return ".".join(source.relative_to("src").with_suffix("").parts)


def extension(source: Path) -> Extension:
    return Extension(
        module_name(source),
        [source.as_posix()],
        include_dirs=[CSRC.as_posix()],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        extra_compile_args=KERNEL_FLAGS if source.stem in HAVE_HOT_LOOPS else GLUE_FLAGS,
        py_limited_api=True,
    )


extensions = cythonize(
    [extension(source) for source in [SHARED_SUPPORT, *sorted(PACKAGE.rglob("*.pyx"))]],
    build_dir=GENERATED,
    shared_utility_qualified_name=module_name(SHARED_SUPPORT),
    compiler_directives={
        "language_level": 3,
        "boundscheck": False,
        "wraparound": False,
        "cdivision": True,
        # The extensions are private, so nothing inspects or pickles what they define.
        "binding": False,
        "auto_pickle": False,
        "optimize.unpack_method_calls": False,
    },
)
for module in extensions:
    module.extra_compile_args = module.extra_compile_args + OVERRIDES

setup(
    ext_modules=extensions,
    cmdclass={"build_ext": BuildExtensions},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
