"""Find the Pythons that can load the extensions, and make environments for them.

usage: environments.py FOLDER

Makes an environment of the newest Python in FOLDER, with what the tests import but without ccc.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
# Prints nothing where the abi3 wheel does not apply.
VERSION_PROBE = """
import platform, sys, sysconfig, venv
if sys.version_info >= (3, 11) and platform.python_implementation() == "CPython":
    if not sysconfig.get_config_var("Py_GIL_DISABLED"):
        print("%d.%d" % sys.version_info[:2])
"""


def pythons() -> dict[str, str]:
    """One interpreter for each version that is on PATH or in pyenv, oldest first."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    on_path = [shutil.which(f"python3.{minor}") for minor in range(11, 30)]
    found = {}
    for python in [*filter(None, on_path), *pyenv.glob("versions/*/bin/python3"), sys.executable]:
        probe = subprocess.run([python, "-c", VERSION_PROBE], capture_output=True, text=True)
        if probe.stdout:
            found[probe.stdout.strip()] = str(python)
    return dict(sorted(found.items()))


def new_environment(python: str, folder: Path) -> Path:
    """Return its interpreter. It has no pip of its own, which takes seconds to install."""
    subprocess.run([python, "-m", "venv", "--clear", "--without-pip", folder], check=True)
    return folder / "bin/python"


def pip_install(python: Path) -> list[str]:
    return [sys.executable, "-m", "pip", "--python", str(python), "install"]


def main(folder: Path) -> None:
    *_, newest = pythons().values()
    project = PYPROJECT["project"]
    needed = [*project["dependencies"], *project["optional-dependencies"]["test"]]
    python = new_environment(newest, folder)
    # Modules would take far longer to compile later, under the sanitizers.
    subprocess.run([*pip_install(python), "--quiet", "--compile", *needed], check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
