"""Discrete facility location: which of some candidate sites to open. Each model is one module."""

from locmodels.core.kind import AnyKind
from locmodels.problems.siting import max_cover, p_center, p_median, set_cover
from locmodels.problems.siting.max_cover import MaxCover
from locmodels.problems.siting.p_center import PCenter
from locmodels.problems.siting.p_median import PMedian
from locmodels.problems.siting.set_cover import SetCover

KINDS: list[AnyKind] = [p_center.KIND, p_median.KIND, set_cover.KIND, max_cover.KIND]

__all__ = ["KINDS", "MaxCover", "PCenter", "PMedian", "SetCover"]
