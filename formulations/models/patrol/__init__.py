"""The formulations of one patrol on a road."""
