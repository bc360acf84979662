"""Decoding the R1 and R2 files of dt4dds, an independent simulator of the whole workflow."""

import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import markdown_table, print_tables, run_command
from measure_archive_limits import study_file

import ccc

PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT")
BEST_CASE = "best-case -c 10 -a 0 -s 10"
# In dt4dds 1.1.0 the worst case takes no options, and no strands of more than 117 nt.
RUNS = [(BEST_CASE, 150, 0.15), (BEST_CASE, 200, 0.15), ("worst-case", 117, 0.45)]


def outcome(program: str, scenario: str, oligos: list[str], folder: Path) -> list[object]:
    name, *options = scenario.split()
    (folder / "design.txt").write_text("\n".join(oligos) + "\n")
    run_command(program, name, folder / "design.txt", folder / "out", *options)
    try:
        recovery = ccc.archive.recover(sorted(folder.glob("out/R?.fq.gz")), primers=PRIMERS)
    except ccc.DecodeError:
        return ["", "", "failed"]
    if recovery.data != study_file(0):
        raise AssertionError("a wrong file")
    return [f"{recovery.needed:,}", f"{recovery.found - recovery.wrong:,}", "exact"]


def tables() -> dict[str, str]:
    search_path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    program = shutil.which("dt4dds-scenario", path=search_path)
    if program is None:
        raise FileNotFoundError("dt4dds-scenario is not on PATH; PyPI has it as dt4dds")
    rows = []
    for scenario, length, redundancy in RUNS:
        oligos = ccc.archive.encode(study_file(0), length=length, redundancy=redundancy)
        with TemporaryDirectory() as folder:
            figures = outcome(program, scenario, oligos, Path(folder))
        rows.append([f"`{scenario}`", length, redundancy, f"{len(oligos):,}", *figures])
    header = ["scenario", "nt", "redundancy", "strands", "needed", "recovered", "file"]
    return {"archive-dt4dds": markdown_table(header, rows)}


if __name__ == "__main__":
    print_tables(tables())
