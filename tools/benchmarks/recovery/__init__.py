"""The solvers' quality and speed."""
