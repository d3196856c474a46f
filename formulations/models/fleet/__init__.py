"""The formulations of several patrols, and of beats."""
