"""The null hypotheses of the axes, and how their replicates are drawn."""
