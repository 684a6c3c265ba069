"""Compiles a model to matrices, scales and strengthens them, and searches for the best plan."""
