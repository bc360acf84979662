"""The inner code: strands that stand alone, keep synthesis limits and are read from few reads."""
