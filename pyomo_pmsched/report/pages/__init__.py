"""The pages of a plan, a simulation and a fit. Each is one file, which loads nothing."""
