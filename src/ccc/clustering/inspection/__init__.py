"""The reads tell their layout: primers, length and index, from a sample of bounded size."""
