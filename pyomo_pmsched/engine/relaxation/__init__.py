"""The convex and the mixed-integer linear relaxations of a box."""
