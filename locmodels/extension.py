"""The public names for writing a new problem, beside `lm.Problem`, `lm.Method` and `lm.Answer`."""

from locmodels.algorithms.numerics.frame import Frame
from locmodels.core.account import Account, Sheet
from locmodels.core.kind import Command, FileInstance, Kind
from locmodels.core.problem import Assessment
from locmodels.io.siting.reader import SitingData, add_siting_options, read_siting
from locmodels.io.tables.arguments import add_table_options, read_columns
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.declaration import siting_kind
from locmodels.problems.siting.wording import PlanSummary, SiteOption, Wording
from locmodels.support.aliases import Floats, Integers
from locmodels.support.checks import array, choice, count, number, weights

__all__ = [
    "Account",
    "Assessment",
    "Command",
    "FileInstance",
    "Floats",
    "Frame",
    "Integers",
    "Kind",
    "PlanSummary",
    "Sheet",
    "SiteOption",
    "SitingData",
    "SitingModel",
    "Wording",
    "add_siting_options",
    "add_table_options",
    "array",
    "choice",
    "count",
    "number",
    "read_columns",
    "read_siting",
    "siting_kind",
    "weights",
]
