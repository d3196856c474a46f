"""What a new problem needs, beside `lm.Problem`, `lm.Method` and `lm.Answer`."""

from locmodels.algorithms.numerics.frame import Frame
from locmodels.core.account import Account, Sheet
from locmodels.core.kind import Command, FileInstance, Kind
from locmodels.core.problem import Assessment
from locmodels.io.tables.arguments import add_table_options, read_columns
from locmodels.support.aliases import Floats
from locmodels.support.checks import array, choice, count, number, weights

__all__ = [
    "Account",
    "Assessment",
    "Command",
    "FileInstance",
    "Floats",
    "Frame",
    "Kind",
    "Sheet",
    "add_table_options",
    "array",
    "choice",
    "count",
    "number",
    "read_columns",
    "weights",
]
