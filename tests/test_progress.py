import re

import ccc
from ccc.cli.progress import ProgressLine


def lines_for(reports):
    line, lines = ProgressLine(), []
    for report in reports:
        line.hear(*report)
        lines.append(" ".join(line.text(61).split()))
    return lines


def test_amounts_have_units():
    assert lines_for([("reading", 1_500_000, 6_000_000)]) == [
        "reading 1:01 25% [###### ] 1.5 of 6.0 MB"
    ]
    assert lines_for([("reading", 1234, None)]) == ["reading 1:01 1,234 sequences"]
    assert lines_for([("sealing", 9, 9), ("sealing", 2, 9)])[1] == (
        "sealing 1:01 pass 2: 2 of 9 strands"
    )


def test_a_run_never_seems_to_start_again():
    reads = ccc.simulate(ccc.archive.encode(bytes(9000)), 8, "nanopore")
    reports = []
    ccc.archive.decode(reads, progress=lambda *report: reports.append(report))
    stages = [stage for stage, _, _ in reports]
    assert "merging" in stages[stages.index("consensus") :]
    latest = {}
    for line in lines_for(reports):
        step = re.search(r"(round|pass) (\d+)", line)
        share = re.search(r"(\d+)%", line)
        place = int(step[2]) if step else 0, int(share[1]) if share else 0
        assert place >= latest.get(line.split()[0], (0, 0)), line
        latest[line.split()[0]] = place
    assert latest["clustering"][0] > 1
