"""The declarative models: `formulations.pyomo` and `formulations.cvxpy`."""
