"""Plants of several lines: column generation, with a tree for each line and a price on each crew hour."""
