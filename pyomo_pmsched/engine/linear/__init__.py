"""The linear relaxation of a program, what strengthens it, and the search that proves a bound with it."""
