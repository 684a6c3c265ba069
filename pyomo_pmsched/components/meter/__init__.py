"""The site's meters: one for electricity, and one for each thing that has a daily cap."""
