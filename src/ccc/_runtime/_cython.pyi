"""Support code that Cython generates for the other extensions. Python calls none of it."""
