"""The formulations of the p-centre problem on a network."""
