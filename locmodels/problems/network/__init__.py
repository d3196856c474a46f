"""Centres of a road network, on its nodes or anywhere along its edges."""
