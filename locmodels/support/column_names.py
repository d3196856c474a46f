"""The vocabulary of column names: the words by which a heading tells what its column holds.

Headings are compared in lower case, with spaces for underscores. A DataFrame's headings are put in
that form by `key`, and a file's by `locmodels.io.tables.spelling.folded`.

A tuple lists complete headings. A string is a regular expression, which must match the whole
heading unless its name ends in `_WORD`; then it may match any part. The expressions are not
compiled here, because that would slow down `import locmodels`.
"""

import re


def key(heading: object) -> str:
    """A DataFrame's heading, in the form in which it is compared with this vocabulary."""
    return str(heading).casefold().replace("_", " ").strip()


def words(heading: str) -> str:
    """Like `key`, but camel case and punctuation separate words too."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))).casefold()


# Weights and prices

ENGLISH_WEIGHTS = ("weight", "weights")
"""In a DataFrame, such a column holds weights."""
ENGLISH_DEMAND = ("population", "demand")
"""In a DataFrame of demand points, such a column is refused until it is renamed to `weight`."""
WEIGHTS = (*ENGLISH_WEIGHTS, "wt", "wgt", "peso", "gewicht", "poids")
"""In a file, such a column certainly holds weights."""
PEOPLE = (
    r"demand|people|inhabitants|residents|households|calls|pop(ulation)? ?\d*"
    r"|einwohner|habitants|habitantes|abitanti|inwoners|poblaci[oó]n|popula[cç][aã]o"
)
"""An amount of demand, which probably serves as the weights."""
SECOND_CHOICE_OF_PEOPLE = ("households",)
"""Such a column is the weights only if no other matches `PEOPLE`."""
POSSIBLE_WEIGHT_WORD = (
    r"\b(weights?|counts?|freq(uency)?|probability|pop(ulation)?|demand|calls|incidents|crashes)\b"
)
"""The column may hold weights, so it is never ignored without a remark."""
PRICES = ("price", "prices")
"""The column certainly holds the sites' prices."""
LIKELY_PRICES = r"(.* )?(prices?|costs?|rent)( .*)?"
"""The column probably holds the sites' prices."""
ID_OR_COORDINATE = (
    r"(.* )?(id|fid|[(]feature[)]|objectid|index|x|y|lat|lon|lng|long|latitude|longitude)( coord)?"
)
"""The column holds numbers that cannot be weights or prices."""

# Names and ids

ROW_NUMBERS = r"id|fid|objectid|index|unnamed: \d+"
"""Serial numbers, such as pandas or a GIS writes."""
ROW_NAMES = (
    r"(\w+ |origin|destination)?(name|id)|geoid\d*|fips|zip|(post ?)?code|plz|taz|origin|tract"
)
"""In a wide table of distances, the column names the rows, and so is not a site."""
ROW_SUMMARIES = r"(nearest|closest)( .*)?|min(imum)?|max(imum)?|rank|total|mean|average"
"""In a wide table of distances, the column sums up each row, and so is not a site."""
WEIGHT_MARGIN = "|".join([*WEIGHTS, PEOPLE])
PRICE_MARGIN = r"((fixed|opening|setup|set-up) )?(prices?|costs?)|rent"
"""In a wide table of distances, the row holds the columns' weights, or their prices."""
MARGINS = f"{WEIGHT_MARGIN}|{PRICE_MARGIN}|supply|capacity|totals?"
"""In a wide table of distances, the row is no place."""
NOT_A_PLACE = "|".join(
    [MARGINS, ROW_NUMBERS, ROW_NAMES, ROW_SUMMARIES, rf"(?!(.* )?[xy]$){ID_OR_COORDINATE}"]
)
"""In a wide table of distances, the column is no place."""
PLACE_NAMES = ("name", "label", "id", "node", "node id", "geoid", "code")
"""The names in a list of places, in order of preference."""
NODES = ("node", "node_id")
"""In a list of places on a network, the node at which each stands. They are spelt as in GMNS."""
NODE_IDS = (*NODES, "nodeid", "osmid", "id")
"""In a table of the nodes' coordinates, the node's own name."""

EXISTING = (
    r"(is |already |currently )?(exist(s|ing|ente?)?|open|current|built|active)( site| now)?"
    r"|in service|operational"
)
"""In a list of sites, yes in this column means that the site is open already."""
OPEN_STATES = ("existing", "exists", "open", "current", "active", "operational", "in service")
UNOPENED_STATES = ("candidate", "proposed", "planned", "potential", "new", "closed", "inactive")
"""Cells by which a column of any name may tell the existing sites from the others."""

# Coordinates

LON_LAT = [(x, y) for x in ("lon", "long", "lng", "longitude") for y in ("lat", "latitude")]
"""Pairs of columns that hold degrees."""
X_Y = [
    ("x", "y"),
    ("easting", "northing"),
    ("east", "north"),
    ("rechtswert", "hochwert"),
    ("x coord", "y coord"),
    ("xcoord", "ycoord"),
    ("x coordinate", "y coordinate"),
    ("point x", "point y"),
]
"""Pairs of columns that hold coordinates on a plane."""
SIBLINGS = {("east", "north"): ("west", "south", "central", "centre", "center")}
"""Beside one of these columns, such a pair names two places, and holds no coordinates."""
LON_OR_LAT_WORD = r"\b(lat|lon|lng)(it\w*|git\w*|g|lon|long|lng|lat)?\b"
"""The heading is about degrees, in any of the languages that have the Latin words."""


def coordinate_pairs(prefer_degrees: bool) -> list[tuple[tuple[str, str], bool]]:
    """Every pair of coordinate columns, the preferred kind first, and whether it holds degrees."""
    plane, globe = [(pair, False) for pair in X_Y], [(pair, True) for pair in LON_LAT]
    return globe + plane if prefer_degrees else plane + globe


# Tables of distances

DISTANCE_WORD = (
    r"\b(dist(ance)?s?|(travel|drive)?times?|duration|min(ute)?s?|seconds|km|miles|met(er|re)s"
    r"|length|cost)\b"
)
"""The column may hold the distances of a long table."""
VAGUE_DISTANCE_WORD = "cost"
"""This may also be a price, so any other column that matches `DISTANCE_WORD` is preferred."""
CUSTOMER_WORD = (
    r"\b(customer|client|demand|tract|zone|village|district|neighbou?rhood|household|incident)s?\b"
)
"""The heading is about customers."""
SITE_WORD = (
    r"\b(sites?|facilit(y|ies)|stores?|stations?|candidates?|depots?|plots?|warehouses?|supply)\b"
)
"""The heading is about sites."""
ORIGIN_WORD = r"^(from|origin)\b"
"""In the corner of a wide table, this says that trips start at the places in the rows."""

# Units

UNITS = {
    "km": ("km", "kms", "kilometre", "kilometres", "kilometer", "kilometers", "quilometro"),
    "miles": ("mi", "mile", "miles", "milepost", "milepoint"),
    "m": ("m", "metres", "meters", "metros"),
    "ft": ("ft", "feet"),
    "minutes": ("min", "mins", "minutes"),
    "seconds": ("sec", "secs", "seconds"),
    "hours": ("hrs", "hours"),
}
"""For each unit of distance, the words that name it inside a heading."""
UNIT_COLUMN = r"((length|distance) )?units?"
"""In a table of streets, the column gives the unit of each row's length."""

# The two ends of a street

_END_WORDS = """u v, source target, from to, tail head, start end, init term, origin destination,
    orig dest, src dst, von nach, origen destino, origem destino, de para, a b, f t, 1 2"""
_END_FORMS = "{},{} node,{} node id,{} id,{}node,{}nodeid,{}id,node {},node{}"
_VAGUE_ENDS = {("a", "b"), ("f", "t"), ("1", "2"), ("aid", "bid"), ("fid", "tid")}


def end_pairs() -> list[tuple[str, ...]]:
    """The pairs of columns that may hold a street's tail and head, in order of preference."""
    pairs = (
        tuple(map(form.format, words.split()))
        for form in _END_FORMS.split(",")
        for words in _END_WORDS.split(",")
    )
    return [pair for pair in pairs if pair not in _VAGUE_ENDS]


GMNS_TAIL = "from node id"
"""A table of streets with this column follows the General Modeling Network Specification."""
OSM_ID = "osmid"
"""The OpenStreetMap way that a street belongs to. Opposite arcs that share it are one street."""
END_LEVELS = (r"(f|from)(z|e)?lev(el)?", r"(t|to)(z|e)?lev(el)?")
"""The level of a line's first end and of its last, which show bridges. Only letters count here."""

# One-way streets. These first four are for headings without spaces, accents and punctuation.

ONE_WAY_WORD = (
    r"oneway|1way|^(is)?directed$|einbahn|eenrichting|一方通行"
    r"|(mao|sens|senso|sentido)uni(que|c[oa])"
)
"""In this column, yes means one-way."""
TWO_WAY = r"(is)?(twoway|2way|bothways?|bidir(ection(al)?)?|undirected)"
"""In this column, yes means two-way."""
OSM_TAGS = ("tags", "othertags")
"""The column may hold all of a street's OpenStreetMap tags, with `oneway` among them."""
NOT_FOR_CARS_WORD = "cycle|bike|foot|sidewalk|bus|psv|moped|oneway(bic|foo|mop|hgv)"
"""The column is about other traffic, so it does not make a street one-way. A shapefile cuts
its name short."""
OSM_ONE_WAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
"""The OpenStreetMap tags that give the direction for cars. The first that is present counts."""
OSM_IDS = ("osmid", "osm id", "@id")
"""A table with such a column comes from OpenStreetMap."""
STREET_CLASSES = ("highway", "fclass", "allowed uses", "facility type", "type", "class")
"""The column may say what kind of way each row is, or who may use it."""
NOT_FOR_CARS = (
    r"foot(way|path)?|path|steps|cycleway|pedestrian|bridleway|sidewalk|corridor|walk|bike|bicycle"
)
"""In such a column, a way that cars cannot use."""

DIRECTION_WORD = (
    r"\b((traf|travel|flow)?dir(ection\w*)?|sentido|sens|(fahrt)?richtung|rijricht\w*|ow)\b"
)
"""The column may mark one-way streets, or it may hold something else, such as a compass point."""
BACKWARD_WORD = r"\b(reversed?|rev|back(wards?)?|bwd|bw|ba|tf|vu|return|opposite)\b|^r(?=cost)"
"""The column is about the direction from head to tail."""
FORWARD_WORD = r"\b(forwards?|fwd|fw|ab|ft|uv)\b"
"""The column is about the direction from tail to head."""
LENGTH_WORD = "^(cost|le|dist|time|min)"
"""Once its word for a direction is removed, the heading may name a length, perhaps cut short."""
LANES_WORD = "lanes"
"""The column counts lanes. A street with no lane backwards may be one-way."""
