"""Frozen, checked plant data, and its graph and file forms."""

from .plant import Plant

__all__ = ["Plant"]
