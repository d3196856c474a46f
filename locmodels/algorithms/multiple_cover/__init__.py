"""Covering in which each further unit within reach of a customer gains something."""
