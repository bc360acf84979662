"""What every part needs to run: argument checks, the processor, memory and threads."""
