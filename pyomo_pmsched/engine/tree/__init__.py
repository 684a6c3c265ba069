"""Benders decomposition in one search tree."""
