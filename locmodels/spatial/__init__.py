"""Coordinates, road graphs, and the distances between customers and sites."""
