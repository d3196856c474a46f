"""What the heading of a column says that it holds. Each pattern is for its `key`."""

import re

PEOPLE = re.compile(
    r"demand|people|inhabitants|residents|households|calls|pop(ulation)? ?\d*"
    r"|einwohner|habitants|habitantes|abitanti|inwoners|poblaci[oó]n|popula[cç][aã]o"
)
ROW_NUMBERS = re.compile(r"id|fid|objectid|index|unnamed: \d+")
ROW_NAMES = re.compile(r"(\w+ |origin|destination)?(name|id)|geoid\d*|fips|zip|code|origin|tract")
ABOUT_A_ROW = re.compile(r"(nearest|closest)( .*)?|min(imum)?|max(imum)?|rank|total|mean|average")


def key(heading: object) -> str:
    return str(heading).casefold().replace("_", " ").strip()
