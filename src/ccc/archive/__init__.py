"""Files stored in pools of oligos, and read back from the sequencer."""

from ccc.archive.assembly import Recovery
from ccc.archive.decoding import decode, recover
from ccc.archive.encoding import encode

__all__ = ["Recovery", "decode", "encode", "recover"]
