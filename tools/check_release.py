"""Try a release as its users will get it, outside the checkout.

On each CPython from 3.11 that is on PATH or in pyenv, the wheel is installed with no compiler in
reach, and runs the README's examples and the sdist's tests. The examples also run on an install
from the checkout's git URL, which holds only what is committed.

The oldest Python gets the lowest version of each dependency, and so does the oldest that runs the
tests. The install from git is built with the lowest version of each build requirement.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from environments import PYPROJECT, ROOT, new_environment, pip_install, pythons

CLEAN = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
# The lowest NumPy and Matplotlib have no wheels for later Pythons.
HAVE_LOWEST_DEPENDENCIES = {"3.11", "3.12"}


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


def run_readme(python: Path, folder: Path) -> str:
    return run(python, ROOT / "tools/run_examples.py", ROOT / "README.md", cwd=folder)


def check_wheel(
    base_python: str, sdist: Path, wheel: Path, is_lowest: bool, kernels: str | None
) -> str:
    """Run the examples, and then the tests if they are given `kernels` to run on."""
    project, needed, extras = PYPROJECT["project"], [], []
    if is_lowest:
        needed = lowest(project["dependencies"])
        extras = lowest([it for extra in project["optional-dependencies"].values() for it in extra])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = new_environment(base_python, folder / "venv")
        no_compiler = CLEAN | {"PATH": str(python.parent)}
        install = [*pip_install(python), "--only-binary", ":all:"]
        # The README goes first, while only the declared dependencies are there.
        run(*install, wheel, *needed, cwd=folder, env=no_compiler)
        examples = run_readme(python, folder)
        if not kernels:
            return examples
        run(*install, f"{wheel}[test]", *needed, *extras, cwd=folder, env=no_compiler)
        shutil.unpack_archive(sdist, folder)
        source = folder / sdist.name.removesuffix(".tar.gz")
        settings = no_compiler | {"CCC_KERNELS": kernels}
        tests = run(python, "-m", "pytest", "-q", cwd=source, env=settings)
    return f"{examples}; on the {kernels} kernels, {tests}"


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
        python, repository = new_environment(sys.executable, folder / "venv"), folder / "repository"
        snapshot(ROOT, repository)
        install = pip_install(python)
        run(*install, *lowest(PYPROJECT["build-system"]["requires"]), cwd=folder)
        run(*install, "--no-build-isolation", f"git+{repository.as_uri()}", cwd=folder)
        print(f"install from git: {run_readme(python, folder)}", flush=True)


def main(sdist: Path, wheel: Path, remaining: bool) -> None:
    if "-cp311-abi3-" not in wheel.name:
        sys.exit(f"{wheel.name} is not an abi3 wheel")
    interpreters = pythons()
    if not interpreters:
        sys.exit("found no Python that can install the wheel")
    versions = tested = list(interpreters)
    if remaining:
        own = "{}.{}".format(*sys.version_info)
        tested = [version for version in versions[:-1] if version != own] or versions[:1]
    with_lowest = {versions[0], tested[0]} & HAVE_LOWEST_DEPENDENCIES
    if tested[0] not in with_lowest:
        print("found no Python that is old enough, so the lowest dependencies are NOT tested")
    check_git_install()
    for version, python in interpreters.items():
        kernels = ("portable" if remaining else "default") if version in tested else None
        outcome = check_wheel(python, sdist, wheel, version in with_lowest, kernels)
        dependencies = "lowest" if version in with_lowest else "latest"
        print(f"wheel on Python {version}, {dependencies} dependencies: {outcome}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sdist", type=Path)
    parser.add_argument("wheel", type=Path)
    parser.add_argument(
        "--remaining",
        action="store_true",
        help="run the tests only as `make test` and `make sanitize` do not: "
        "on the portable kernels, and on the other Pythons",
    )
    arguments = parser.parse_args()
    main(arguments.sdist.resolve(), arguments.wheel.resolve(), arguments.remaining)
