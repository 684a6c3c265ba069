"""Benders decompositions: by machine, by scenario, and as in the paper."""
