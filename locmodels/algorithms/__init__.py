"""Algorithms that several problems share. None of them knows a problem by name."""
