"""Sequence files in and out. Input is told by its content, output by its extension."""

from ccc.seqio.files import input_name
from ccc.seqio.input import Input, heads
from ccc.seqio.output import atomic_output, check_outputs, compressed_output, write_together
from ccc.seqio.sources import Source, batches, message_prefix, paths_of, sequences
from ccc.seqio.writers import check_order_path, check_sequence_path, write_sequences

__all__ = [
    "Input",
    "Source",
    "atomic_output",
    "batches",
    "check_order_path",
    "check_outputs",
    "check_sequence_path",
    "compressed_output",
    "heads",
    "input_name",
    "message_prefix",
    "paths_of",
    "sequences",
    "write_sequences",
    "write_together",
]
