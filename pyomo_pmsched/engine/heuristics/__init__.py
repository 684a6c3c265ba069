"""Ways to good plans that prove nothing."""
