"""Our formulations, each with its mathematics and its citation at the top of its file."""
