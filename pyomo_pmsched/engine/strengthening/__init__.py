"""Techniques that raise the bound of a box, each of which can be switched off alone."""
