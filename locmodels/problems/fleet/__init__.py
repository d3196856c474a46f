"""Several units on roads: patrols of a given length, and beats."""
