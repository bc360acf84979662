"""Try a release as its users will get it, outside the checkout.

usage: check_release.py SDIST WHEEL

The wheel is installed with no compiler in reach, and runs the sdist's tests on each CPython from
3.11 that is on PATH or in pyenv. The README's examples run on the wheel, and on an install from
the checkout's git URL, which holds only what is committed.

The oldest Python that pyproject.toml allows gets the lowest version of each dependency, and the
install from git is built with the lowest version of each build requirement.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
OLDEST_PYTHON = PYPROJECT["project"]["requires-python"].removeprefix(">=")
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
# Prints nothing where the abi3 wheel does not apply or no environment can be made.
VERSION_PROBE = """
import ensurepip, platform, sys, sysconfig
if sys.version_info >= (3, 11) and platform.python_implementation() == "CPython":
    if not sysconfig.get_config_var("Py_GIL_DISABLED"):
        print("%d.%d" % sys.version_info[:2])
"""


def pythons() -> dict[str, str]:
    """One interpreter for each version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    on_path = [shutil.which(f"python3.{minor}") for minor in range(11, 30)]
    found = {}
    for python in [*filter(None, on_path), *pyenv.glob("versions/*/bin/python3"), sys.executable]:
        probe = subprocess.run([python, "-c", VERSION_PROBE], capture_output=True, text=True)
        if probe.stdout:
            found[probe.stdout.strip()] = str(python)
    return dict(sorted(found.items()))


def run(*command: object, cwd: Path, env: dict[str, str] = CLEAN) -> str:
    """Return the last line that a command prints; if it fails, stop and show them all."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, cwd=cwd, env=env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    if done.returncode:
        sys.exit(f"{done.stdout}\nfailed: {' '.join(words)}")
    return done.stdout.strip().rpartition("\n")[2]


def lowest(requirements: list[str]) -> list[str]:
    """Pin each `name>=version; marker` to that version."""
    for requirement in requirements:
        if ">=" not in requirement.partition(";")[0]:
            sys.exit(f"pyproject.toml gives no lowest version for {requirement}")
    return [requirement.replace(">=", "==", 1) for requirement in requirements]


def new_environment(python: str, folder: Path) -> Path:
    run(python, "-m", "venv", folder / "venv", cwd=folder)
    return folder / "venv/bin/python"


def run_readme(python: Path, folder: Path) -> str:
    return run(python, ROOT / "tools/run_examples.py", ROOT / "README.md", cwd=folder)


def check_wheel(version: str, base_python: str, sdist: Path, wheel: Path) -> None:
    project, needed, extras = PYPROJECT["project"], [], []
    if version == OLDEST_PYTHON:
        needed = lowest(project["dependencies"])
        extras = lowest([it for extra in project["optional-dependencies"].values() for it in extra])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = new_environment(base_python, folder)
        no_compiler = CLEAN | {"PATH": str(python.parent)}
        install = [python, "-m", "pip", "install", "--only-binary", ":all:"]
        # The README goes first, while only the declared dependencies are there.
        run(*install, wheel, *needed, cwd=folder, env=no_compiler)
        examples = run_readme(python, folder)
        run(*install, f"{wheel}[test]", *needed, *extras, cwd=folder, env=no_compiler)
        shutil.unpack_archive(sdist, folder)
        source = folder / sdist.name.removesuffix(".tar.gz")
        tests = run(python, "-m", "pytest", "-q", cwd=source, env=no_compiler)
    versions = "lowest" if needed else "latest"
    print(f"wheel on Python {version}, {versions} dependencies: {tests}; {examples}", flush=True)


def snapshot(checkout: Path, repository: Path) -> None:
    """Copy the last commit into a new repository: pip's clone of a shallow one never ends."""
    archive = repository.with_suffix(".tar")
    run("git", "archive", "--output", archive, "HEAD", cwd=checkout)
    shutil.unpack_archive(archive, repository)
    settings = ["-c", "user.name=check", "-c", "user.email=", "-c", "commit.gpgSign=false"]
    for command in (["init"], ["add", "--force", "."], ["commit", "--no-verify", "-m", "Snapshot"]):
        run("git", *settings, *command, cwd=repository)


def check_git_install() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python, repository = new_environment(sys.executable, folder), folder / "repository"
        snapshot(ROOT, repository)
        install = [python, "-m", "pip", "install"]
        run(*install, *lowest(PYPROJECT["build-system"]["requires"]), cwd=folder)
        run(*install, "--no-build-isolation", f"git+{repository.as_uri()}", cwd=folder)
        print(f"install from git: {run_readme(python, folder)}", flush=True)


def main(sdist: Path, wheel: Path) -> None:
    if "-cp311-abi3-" not in wheel.name:
        sys.exit(f"{wheel.name} is not an abi3 wheel")
    interpreters = pythons()
    if not interpreters:
        sys.exit("found no Python that can install the wheel")
    if OLDEST_PYTHON not in interpreters:
        print(f"found no Python {OLDEST_PYTHON}, so the lowest dependencies are NOT tested")
    with ThreadPoolExecutor(2) as executor:
        checks = [executor.submit(check_git_install)]
        checks += [executor.submit(check_wheel, *it, sdist, wheel) for it in interpreters.items()]
        for check in checks:
            check.result()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
