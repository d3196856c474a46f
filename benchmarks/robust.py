"""How far the robust problems without a closed form can be certified.

python benchmarks/robust.py
"""

from timing import machine, row, seconds, table

import locmodels as lm

CASES = [
    *(
        ("randomized, mean 0.3", lm.RobustPosition(0.3, units=k, randomized=True))
        for k in (2, 3, 5, 10)
    ),
    *(
        ("variance 0.01, mean 0.4", lm.RobustPosition(0.4, units=k, max_variance=0.01))
        for k in (1, 2, 3, 4, 5, 10, 30)
    ),
]

if __name__ == "__main__":
    machine()
    table("problem", "units", "cost", "gap at `tol=1e-3`", "time", "gap at `tol=1e-6`", "time")
    for name, problem in CASES:
        loose, tight = (lm.solve(problem, tol=tol, time_limit=60) for tol in (1e-3, 1e-6))
        cells = [
            text for each in (loose, tight) for text in (f"{each.gap:.0e}", seconds(each.seconds))
        ]
        row([name, problem.units, f"{tight.objective:.6f}", *cells])
