"""A host model as arrays: bounded, scaled and audited without a modelling language."""
