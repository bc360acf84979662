"""What a sample of the reads shows of their layout."""
