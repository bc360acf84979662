"""The speed of `ccc encode` and `ccc decode`, and of their outer code."""

import filecmp
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import reed_solomon_leopard as leopard
from harness import Usage, best_seconds, markdown_table, print_tables, run_command
from measure_archive_limits import study_file, study_reads

import ccc
from ccc.archive.outer import OuterCode
from ccc.archive.shape import Shape


def command(*words: object, repeats: int = 1) -> Usage:
    return run_command(sys.executable, "-m", "ccc", *words, "--quiet", repeats=repeats)


def speed_table(folder: Path) -> str:
    original, oligos, reads, back = (folder / n for n in ("file", "pool.txt", "reads.fq", "back"))
    rows = []

    def note(work: str, usage: Usage) -> None:
        seconds = f"{usage.wall_seconds:.2f}", f"{usage.cpu_seconds:.2f}"
        rows.append([work, *seconds, f"{usage.peak_bytes / 1e6:,.0f}"])

    def decode(work: str, source: Path, repeats: int = 1) -> None:
        note(work, command("decode", source, "-o", back, repeats=repeats))
        if not filecmp.cmp(original, back, shallow=False):
            raise AssertionError(f"{work}: a wrong file")

    original.write_bytes(study_file(0))
    study_reads(691, 0.05, 0, seed=0).write(reads)
    decode("decode 19,456 bytes from 20,730 reads with 5% errors", reads, repeats=5)

    original.write_bytes(np.random.default_rng(1).bytes(5_000_000))
    command("encode", original, "-o", oligos)
    simulation = ccc.simulate(oligos, 10, "illumina")
    simulation.write(reads)
    decode(f"decode 5 MB from {len(simulation):,} Illumina reads", reads)

    original.write_bytes(np.random.default_rng(1).bytes(100_000_000))
    note("encode 100 MB", command("encode", original, "-o", oligos))
    decode("decode 100 MB from its oligos", oligos)
    return markdown_table(["command", "seconds", "CPU seconds", "peak MB"], rows)


def outer_code_table(strands: int = 50_000, needed: int = 42_500) -> str:
    shape = Shape(141, strands, needed, share_bits=2)  # 16 symbols of 16 bits, in one block
    rng, outer = np.random.default_rng(1), OuterCode(shape)
    sent = rng.integers(0, 2**16, (strands, shape.columns), np.uint16)
    is_data, is_kept = np.arange(strands) < needed, rng.permutation(strands) < needed
    ours = [best_seconds(lambda: outer.fill(sent, is_data), 7)]
    received = sent * is_kept[:, None]
    ours.append(best_seconds(lambda: outer.fill(received, is_kept), 7))

    shards, spare = list(map(bytes, sent[:needed])), strands - needed
    parity = leopard.encode(shards, spare)
    data_kept = {i: shard for i, shard in enumerate(shards) if is_kept[i]}
    parity_kept = {i: shard for i, shard in enumerate(parity) if is_kept[needed + i]}
    theirs = [
        best_seconds(lambda: leopard.encode(shards, spare), 7),
        best_seconds(lambda: leopard.decode(needed, spare, data_kept, parity_kept), 7),
    ]
    restored = data_kept | leopard.decode(needed, spare, data_kept, parity_kept)
    if (received != sent).any() or restored != dict(enumerate(shards)):
        raise AssertionError("an outer code restored wrong strands")
    rows = [
        [name, *(f"{1e3 * seconds:.1f}" for seconds in (*times, sum(times)))]
        for name, times in (("ccc", ours), ("reed-solomon-leopard", theirs))
    ]
    return markdown_table(["code", "encode, ms", "decode, ms", "both, ms"], rows)


def tables() -> dict[str, str]:
    with TemporaryDirectory() as folder:
        return {"archive-outer": outer_code_table(), "archive-speed": speed_table(Path(folder))}


if __name__ == "__main__":
    print_tables(tables())
