"""Lagrangian branch and bound, and local search, for problems of the p-median type."""
