"""Run the examples of Markdown pages, each page in an empty folder.

usage: run_examples.py PAGE...

A page's Python blocks share one namespace; those with >>> are doctests. Its shell blocks run too,
except those that install or build. `<!-- not run -->` on the line before a block skips it.
"""

import contextlib
import doctest
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLE_FILES = ["README.md", "LICENSE"]
BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SET_UP = re.compile(r"^(\w+=\S+ )*(python3? -m )?(pip|make|git|pytest|sudo)\b", re.MULTILINE)
PROMPTED = re.compile(r"^\$ ((?:.*\\\n)*.*\n)", re.MULTILINE)


def examples(text: str) -> Iterator[tuple[str, str, int]]:
    """Yield (language, code, the number of lines before the code) for each block to run."""
    for block in BLOCK.finditer(text):
        skipped, language, code = block.groups()
        if language == "console":
            code = "".join(PROMPTED.findall(code))
        shell = language in ("sh", "bash", "console") and not SET_UP.search(code)
        if code and not skipped and (shell or language in ("python", "pycon")):
            yield "sh" if shell else "python", code, text.count("\n", 0, block.start(3))


def run_page(page: Path) -> int:
    found = list(examples(page.read_text("utf-8")))
    namespace = {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in SAMPLE_FILES:
            shutil.copy(ROOT / name, name)
        for language, code, line in found:
            if language == "sh":
                subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], check=True)
            elif code.startswith(">>>"):
                test = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), line)
                test.globs = namespace
                flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
                if doctest.DocTestRunner(optionflags=flags).run(test, clear_globs=False).failed:
                    sys.exit(f"{page}:{line}: the example does not print what the page says")
            else:
                exec(compile("\n" * line + code, page, "exec"), namespace)
    return len(found)


def main(pages: list[str]) -> None:
    # The `ccc` command must be this interpreter's.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    total = 0
    for page in pages:
        count = run_page(Path(page).resolve())
        print(f"{page}: {count} examples ran", flush=True)
        total += count
    if not total:
        sys.exit("there was no example to run")


if __name__ == "__main__":
    main(sys.argv[1:])
