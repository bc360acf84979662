"""Keep a source install quick: estimate its time from the C that the last build compiled."""

import sys
import zlib
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GENERATED = ROOT / f"build/cython/{zlib.crc32((ROOT / 'setup.py').read_bytes()):08x}"

# CPU seconds, all on one machine with gcc 12. Only their ratios matter.
FIRST_RELEASE_SECONDS = 203
INSTALLER_SECONDS = 10
SECONDS_PER_GENERATED_MEGABYTE = 5.6
SECONDS_PER_KERNEL_MEGABYTE = 66
MAX_SHARE = 0.6


def megabytes(files: Iterable[Path]) -> float:
    return sum(file.stat().st_size for file in files) / 1e6


def main() -> None:
    generated = megabytes(GENERATED.rglob("*.c"))
    kernels = megabytes((ROOT / "src/ccc/csrc").rglob("*.[ch]"))
    if not generated:
        sys.exit(f"{GENERATED} holds no C; run `make clean build` first")
    compiling = SECONDS_PER_GENERATED_MEGABYTE * generated + SECONDS_PER_KERNEL_MEGABYTE * kernels
    share = (INSTALLER_SECONDS + compiling) / FIRST_RELEASE_SECONDS
    print(
        f"{generated:.1f} MB of generated C and {kernels:.2f} MB of kernels: an install takes "
        f"about {share:.0%} of the first release's time"
    )
    if share > MAX_SHARE:
        sys.exit(f"that is more than {MAX_SHARE:.0%}")


if __name__ == "__main__":
    main()
