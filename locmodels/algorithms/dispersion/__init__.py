"""Choosing points that are all far apart."""
