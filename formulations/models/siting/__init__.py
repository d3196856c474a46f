"""The formulations of the p-median, p-centre, set covering and maximal covering problems."""
