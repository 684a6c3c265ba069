"""The methods, by name."""

from .method import METHODS, Method

__all__ = ["METHODS", "Method"]
