"""Random positions on a line: what the patrol and the route problems are built from."""
