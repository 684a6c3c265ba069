"""Branch and bound over convex relaxations, for quadratic and bilinear programs."""
