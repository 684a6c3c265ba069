"""Presentation: tables, plots and pages."""
