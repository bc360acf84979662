"""Files stored in pools of oligos, and read back from the sequencer."""
