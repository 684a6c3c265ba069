"""Plants of several lines: a tree for each line, and a master that shares out the crews."""
