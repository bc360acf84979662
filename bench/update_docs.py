"""Run the measure_*.py scripts and paste their tables into the docs.

usage: update_docs.py [TOPIC...]      (`peers` is measure_peers.py; the default is all)
"""

import compileall
import importlib
import multiprocessing
import os
import platform
import re
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import print_tables

import ccc

BENCH = Path(__file__).resolve().parent
PAGES = [BENCH.parent / "README.md", *sorted(BENCH.parent.glob("docs/*.md"))]


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = re.sub(r"\((R|TM)\)", "", model[1]) if model else platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}"
    )


def tables_of(topic: str) -> dict[str, str]:
    return importlib.import_module(f"measure_{topic}").tables()


def measure(topic: str) -> dict[str, str]:
    """Run one script in a process of its own, so that it inherits no other's heap."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        return executor.submit(tables_of, topic).result()


def paste(name: str, markdown: str) -> None:
    block = re.compile(
        rf"^(<!-- table: {re.escape(name)} -->\n)(?:(?!<!-- table:).)*?^(<!-- /table -->)",
        re.DOTALL | re.MULTILINE,
    )
    pages = [page for page in PAGES if block.search(page.read_text("utf-8"))]
    if not pages:
        raise LookupError(f"no page has a place for the table {name!r}")
    for page in pages:
        text = block.sub(lambda old: f"{old[1]}{markdown}\n{old[2]}", page.read_text("utf-8"))
        page.write_text(text, "utf-8")


def update(topic: str) -> None:
    start = time.perf_counter()
    tables = measure(topic)
    print_tables(tables)
    print(f"measure_{topic}.py took {time.perf_counter() - start:.0f} s\n", flush=True)
    for name, table in tables.items():
        paste(name, f"{table.strip()}\n\n<sub>`make bench ONLY={topic}` on {machine()}</sub>")


def main(chosen: list[str]) -> None:
    topics = sorted(path.stem.removeprefix("measure_") for path in BENCH.glob("measure_*.py"))
    if unknown := set(chosen) - set(topics):
        sys.exit(f"no benchmark named {min(unknown)}; choose from {', '.join(topics)}")
    # An installed copy starts from bytecode, whatever PYTHONDONTWRITEBYTECODE says.
    compileall.compile_dir(Path(ccc.__file__).parent, quiet=1)
    failed = []
    for topic in chosen or topics:
        try:
            update(topic)
        except Exception:
            traceback.print_exc()
            failed.append(topic)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
