"""Convex curves, their tangents, roots and scaling."""
