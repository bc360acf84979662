"""Files stored in pools of oligos by `encode`, and read back by `decode` or `recover`.

>>> import ccc
>>> ccc.archive.decode(ccc.archive.encode(b"hello"))
b'hello'
"""

from ccc.archive.assembly import Recovery
from ccc.archive.decoding import decode, recover
from ccc.archive.encoding import encode

__all__ = ["Recovery", "decode", "encode", "recover"]
