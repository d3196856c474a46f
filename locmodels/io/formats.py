"""Tell a file's format from its content, and name the ones that locmodels does not read."""

import re

from locmodels.io.archives import ZIP
from locmodels.io.input_file import InputFile
from locmodels.support.errors import InputError

WORKBOOK, GEOJSON, GEOPACKAGE, SHAPEFILE = "a workbook", "GeoJSON", "a GeoPackage", "a shapefile"
PARQUET, GEOPARQUET = "a Parquet file", "a GeoParquet file"
TSPLIB, JSON, ROUTER_MATRIX = "a TSPLIB file", "JSON", "a router's matrix"
WAREHOUSES = "an OR-Library warehouse file"
TABLES = (WORKBOOK, PARQUET)
GEOGRAPHIC = (GEOJSON, GEOPACKAGE, SHAPEFILE, GEOPARQUET)
_AS_CSV, _AS_GEO = "save it as CSV", "convert it to GeoJSON or a GeoPackage, with QGIS or ogr2ogr"
_AS_GRAPHML, _UNPACK = "save it as GraphML, or as a CSV table of edges", "unpack it first"
_WITH_OSMNX = "load it with OSMnx, and save it as GraphML"
_FOR_A_SOLVER = "give it to a solver. `locmodels run` takes the file that --save writes"

# Each entry is a pattern for the start of a file, the format's name, and advice for the user.
_BINARY = [
    (rb"SQLite format 3\0.{52}GP(KG|1[01])", GEOPACKAGE, ""),
    (rb"\0\0\x27\x0a\0{20}", SHAPEFILE, ""),
    (rb"PK\x03\x04.{26}mimetype", "an OpenDocument file", "save it as .xlsx or CSV"),
    (rb"\xd0\xcf\x11\xe0", WORKBOOK, ""),
    (rb"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    (rb"PAR1.*\0", PARQUET, ""),
    (rb"ARROW1\0|FEA1\0", "a Feather file", _AS_CSV),
    (rb"\0\0\0..\tOSMHeader", "OpenStreetMap data (PBF)", _WITH_OSMNX),
    (rb"fgb\x03", "a FlatGeobuf file", _AS_GEO),
    (rb"%PDF-", "a PDF", "copy its table into a spreadsheet"),
    (rb"\x89HDF|CDF[\x01\x02]", "an HDF5 or NetCDF file", _AS_CSV),
    (rb"\x93NUMPY|\x80[\x02-\x05]|MATLAB \d", "a NumPy, pickle or MATLAB file", _AS_CSV),
    (rb"<stata_dta>|\$FL[23]|RD[XA][23]\n|X\n\0", "a Stata, SPSS or R file", _AS_CSV),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", "export the table as CSV"),
    (
        rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0",
        "a dBASE table",
        "give the .shp file instead, or " + _AS_CSV,
    ),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or Zstandard archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "type its numbers into a table"),
]
_TEXT = [
    (r'[\x1e\s]*(\{\s*"|\[\s*[\[{])', JSON, _AS_CSV),
    (r"\s*<.*<osm\b|\s*<osm\b", "OpenStreetMap XML", _WITH_OSMNX),
    (r"\s*(<.*)?<(kml|gpx)\b", "KML or GPX", _AS_GEO),
    (r"\s*(<.*)?<gexf\b", "a GEXF graph", _AS_GRAPHML),
    (r"\s*(<.*)?<(html|table)\b", "an HTML page", "open it in a spreadsheet, and " + _AS_CSV),
    (r"\s*(<.*)?<graphml\b|\s*<\?xml.*<key\b", "GraphML", "use `locmodels network`"),
    (r"\s*<\?xml", "XML", _AS_CSV),
    (r"\s*(Creator[^\n]*\s*)?graph\s*\[", "a GML graph", _AS_GRAPHML),
    (r"\s*\*(vertices|network)\b", "a Pajek graph", _AS_GRAPHML),
    (r"\s*(strict )?(di)?graph[^\n,;]*\{", "a Graphviz graph", _AS_GRAPHML),
    (r"%%MatrixMarket", "a Matrix Market file", "read it by scipy.io.mmread, in Python"),
    (r"\s*[A-Z_]+\s*:.*^\s*(NODE_COORD|EDGE_WEIGHT)_SECTION", TSPLIB, "use `locmodels site`"),
    (r"(\*[^\n]*\s*)*(NAME\b.*)?^ROWS\s*$", "an MPS model file", _FOR_A_SOLVER),
    (
        r"(\\[^\n]*\s*)*(min|max)(imi[sz]e)?\s.*^(s\.t\.|subject to)",
        "an LP model file",
        _FOR_A_SOLVER,
    ),
]
# The members of a JSON object may come in any order, so these are searched for in the whole text.
_JSON = [
    (r'"format"\s*:\s*"locmodels-problem"', "a problem file", "use `locmodels run`"),
    (r'"type"\s*:\s*"Topology"', "TopoJSON", _AS_GEO),
    (r'"type"\s*:\s*"(Feature|FeatureCollection|\w*LineString)"', GEOJSON, ""),
    (r'"(durations|distances|sources_to_targets)"\s*:\s*\[', ROUTER_MATRIX, "use `locmodels site`"),
]


def identify(file: InputFile) -> tuple[str, str] | None:
    """The format's name, and advice for when it cannot be read. None for any other text."""
    head = file.head[:4000]
    # Compiling the patterns takes longer than reading a small table, so skip them if possible.
    is_binary = b"\0" in head or not head[:8].isascii() or head.startswith((b"%PDF", b"<stata"))
    if is_binary:
        for mark, name, advice in _BINARY:
            if re.match(mark, head, re.DOTALL):
                is_map = name == PARQUET and b'"primary_column"' in file.data[-(1 << 20) :]
                return GEOPARQUET if is_map else name, advice
    if head.startswith(ZIP):
        return SHAPEFILE if re.search(rb"(?i)\.shp", file.data[-(1 << 16) :]) else WORKBOOK, ""
    start = file.start[:4000]
    if re.match(r'[\w" ]+[,;\t](?!\s*:)', start):  # it starts as a table does
        return None
    for pattern, name, advice in _TEXT:
        if re.match(pattern, start, re.DOTALL | re.IGNORECASE | re.MULTILINE):
            return (name == JSON and _kind_of_json(file)) or (name, advice)
    return None


def _kind_of_json(file: InputFile) -> tuple[str, str] | None:
    if not file.start.lstrip("\x1e \t\r\n").startswith("{"):
        return None
    for is_whole in (False, True):
        for pattern, name, advice in _JSON:
            if re.search(pattern, file.text if is_whole else file.start[:4000], re.IGNORECASE):
                return name, advice
    return None


def name_of(file: InputFile) -> str | None:
    found = identify(file)
    return found[0] if found else None


def refuse(file: InputFile, *readable: str) -> None:
    """Raise an error if the file has a known format that is not among the `readable` ones."""
    if (found := identify(file)) and found[0] not in readable:
        advice = found[1] or "give it to a command that reads data, such as `locmodels patrol`"
        raise InputError(f"{file.name} is {found[0]}, which cannot be read here; {advice}")
