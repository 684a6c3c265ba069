"""Logic-based Benders decomposition on each machine's jobs by day."""
