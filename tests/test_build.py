"""What the build refuses, each in one clear line, and that the C is one library."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("disguise", "message"),
    [
        ("struct.calcsize = lambda _: 4", "ccc needs a 64-bit Python"),
        ("sysconfig.get_config_var = {'Py_GIL_DISABLED': 1}.get", "free-threaded"),
    ],
)
def test_an_unsupported_python_is_refused(tmp_path, disguise, message):
    program = f"import runpy, struct, sys, sysconfig; {disguise}; runpy.run_path(sys.argv[1])"
    command = [sys.executable, "-c", program, ROOT / "setup.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert message in line


@pytest.mark.skipif(not shutil.which("clang"), reason="needs clang, which has every target")
@pytest.mark.parametrize(("target", "is_refused"), [("i686", True), ("x86_64", False)])
def test_the_c_refuses_32_bit_pointers(tmp_path, target, is_refused):
    (tmp_path / "string.h").touch()
    header = ROOT / "src/ccc/csrc/common/common.h"
    command = ["clang", f"--target={target}-linux-gnu", "-ffreestanding", "-I", tmp_path, "-E"]
    done = subprocess.run([*command, header], capture_output=True, text=True)
    assert (done.returncode != 0) == ("64-bit processors only" in done.stderr) == is_refused


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_no_two_headers_declare_one_name():
    csrc = ROOT / "src/ccc/csrc"
    text = "".join(f'#include "{header.as_posix()}"\n' for header in sorted(csrc.rglob("*.h")))
    command = ["cc", "-std=c11", "-Werror", "-fsyntax-only", "-I", csrc, "-x", "c", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
