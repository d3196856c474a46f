"""Robust positions when only the mean is known (Puerto and Rodríguez-Chía)."""
