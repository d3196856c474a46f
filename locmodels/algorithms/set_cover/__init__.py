"""Radius searches and set covers, on HiGHS without a modelling language."""
