"""Discrete facility location: which of some candidate sites to open."""

from locmodels.problems.siting.base import MaxCover, PCenter, PMedian, SetCover

__all__ = ["MaxCover", "PCenter", "PMedian", "SetCover"]
