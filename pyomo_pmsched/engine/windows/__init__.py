"""Plans a long horizon in overlapping windows, which are cut from the compiled program."""
