"""Discrete facility location: which of some candidate sites to open. Each model is one module."""

from locmodels.core.kind import AnyKind
from locmodels.problems.siting import (
    backup_cover,
    expected_cover,
    fixed_charge,
    max_cover,
    p_center,
    p_dispersion,
    p_median,
    set_cover,
)
from locmodels.problems.siting.backup_cover import BackupCover
from locmodels.problems.siting.expected_cover import ExpectedCover
from locmodels.problems.siting.fixed_charge import FixedCharge
from locmodels.problems.siting.max_cover import MaxCover
from locmodels.problems.siting.p_center import PCenter
from locmodels.problems.siting.p_dispersion import PDispersion
from locmodels.problems.siting.p_median import PMedian
from locmodels.problems.siting.set_cover import SetCover

KINDS: list[AnyKind] = [
    p_center.KIND,
    p_median.KIND,
    set_cover.KIND,
    max_cover.KIND,
    fixed_charge.KIND,
    expected_cover.KIND,
    backup_cover.KIND,
    p_dispersion.KIND,
]

__all__ = [
    "KINDS",
    "BackupCover",
    "ExpectedCover",
    "FixedCharge",
    "MaxCover",
    "PCenter",
    "PDispersion",
    "PMedian",
    "SetCover",
]
