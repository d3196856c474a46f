"""What a new problem needs, beside `lm.Problem`, `lm.Method` and `lm.Answer`."""

from locmodels.account import Account, Sheet
from locmodels.files.arguments import add_table_options, read_columns
from locmodels.kind import Command, FileInstance, Kind
from locmodels.numerics.frame import Frame
from locmodels.problem import Assessment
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
