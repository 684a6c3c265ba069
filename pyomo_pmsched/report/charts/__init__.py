"""What each plot shows, as plain data. `report/svg.py` draws it in a page, and `report/plots` as a figure."""
