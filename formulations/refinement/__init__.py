"""How the `locmodels` solver reads, refines and audits a host."""
