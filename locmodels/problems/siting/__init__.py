"""Siting among candidates: centres, medians and covers."""
