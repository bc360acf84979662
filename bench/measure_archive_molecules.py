"""Cheap synthesis, diluted to one molecule per strand, in the classes of the simulator dt4dds.

The settings follow the low-fidelity workflow of Gimpel et al. (doi 10.1101/2025.07.11.664297).
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import dt4dds
from dt4dds.settings import defaults
from harness import markdown_table, print_tables
from measure_archive_dt4dds import PRIMERS
from measure_archive_limits import study_file

import ccc
from ccc.dna import reverse_complement

LENGTH, STRANDS, ERRORS, TRIALS = 126, 1930, 0.017, 5
SIGMA, SYNTHESISED_PER_STRAND, PAIRS_PER_STRAND = 0.94, 30, 8
FIRST_PRIMERS = [PRIMERS[0], reverse_complement(PRIMERS[1])]
ADAPTERS = [
    "AATGATACGGCGACCACCGAGATCTACACTCTTTCCCT" + FIRST_PRIMERS[0],
    "CAAGCAGAAGACGGCATACGAGATCGTGATGTGACTGGAGTTC" + FIRST_PRIMERS[1],
]


def amplified(pool: object, primers: list[str], cycles: int) -> object:
    pool.volume = 1
    settings = defaults.PCR_Taq(
        primers=primers, n_cycles=cycles, efficiency_mean=0.95, template_volume=1, volume=20
    )
    return dt4dds.processes.PCR(settings).process(pool)


def sequence(oligos: list[str], folder: str) -> None:
    synthesis = dt4dds.processes.ArraySynthesis(
        defaults.ArraySynthesis_CustomArray(
            oligo_distribution_params={"mean": 0, "sigma": SIGMA},
            deletion_length_bias=None,
            deletion_read_bias=None,
        )
    )
    synthesis.process(oligos)
    made = synthesis.sample_by_counts(SYNTHESISED_PER_STRAND * len(oligos))
    stock = dt4dds.generators.attach_primers_to_pool(made, *FIRST_PRIMERS)
    stored = amplified(stock, FIRST_PRIMERS, 15).sample_by_counts(len(oligos))
    run = defaults.iSeq100(
        output_directory=folder,
        n_reads=PAIRS_PER_STRAND * len(oligos),
        read_length=150,
        read_mode="paired-end",
    )
    dt4dds.processes.SBSSequencing(run).process(amplified(stored, ADAPTERS, 25))


def decodes(seed: int) -> bool:
    data = study_file(seed)
    oligos = ccc.archive.encode(data, length=LENGTH, strands=STRANDS, errors=ERRORS)
    with TemporaryDirectory() as folder:
        sequence(oligos, folder)
        try:
            recovery = ccc.archive.recover(sorted(Path(folder).glob("R?.fq.gz")), threads=1)
        except ccc.DecodeError as error:
            print(error, flush=True)
            return False
    if recovery.data != data:
        raise AssertionError("a wrong file")
    print(recovery, flush=True)
    return True


def tables() -> dict[str, str]:
    density = f"{8 * len(study_file(0)) / (LENGTH * STRANDS):.2f} ({STRANDS:,})"
    successes = f"{sum(map(decodes, range(TRIALS)))} of {TRIALS}"
    row = [density, LENGTH, f"`--errors {ERRORS}`", 1, PAIRS_PER_STRAND, successes]
    header = ["bit/nt (strands)", "nt", "design", "molecules per strand", "read pairs", "decoded"]
    return {"archive-molecules": markdown_table(header, [row])}


if __name__ == "__main__":
    print_tables(tables())
