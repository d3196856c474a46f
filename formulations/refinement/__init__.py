"""The `locmodels` solver, which solves a user's model (the *host*) with exact location blocks.

It is an outer-approximation method inside a branch-and-bound search. Each *round* gives a scaled
relaxation to an ordinary solver (the *inner* solver), and checks the point that comes back against
the true costs and the user's own constraints (the *audit*). Start reading at `search.Refinement`.

Reading the host
    `screening` refuses what cannot be solved, and `host` finds the blocks. `reading` turns Pyomo
    constraints into arrays, and `curved` handles the nonlinear ones. `parts` and `lazy_parts` wrap
    each block, and `distances` cuts for the distances that a block exposes. `flat_host` assembles
    all of these into one program.
Scaling
    `matrix.bounds` tightens bounds and big-Ms, `matrix.units` scales the columns, and
    `matrix.scaling` scales the rows.
Calling the inner solver
    `inner` makes one run. `through_pyomo` passes it on to `matrix.highs`, or to any Pyomo solver
    as a `scaled_model`.
Search
    `search` runs the phases in order. `outer_approximation` is the main loop, and `relaxations`
    sets up each of its rounds. `root_node` and `radius_branching` speed up lazy blocks. `rescue`
    decides what to try when rounding errors keep the gap open.
Robust blocks
    `spatial_blocks` chooses between `benders` cuts and `spatial_inner`, which searches the whole
    host. Both rest on `spatial_branching`.
Audit
    `audit` measures how far a point violates the host, with `matrix.residuals`. `incumbents`
    repairs points and keeps the best. `rewarded_costs` refuses a host that gains from a high cost.
Reporting
    `verdict` decides what has been proved, and `log` reports each round. `conflicts` explains an
    infeasible host. `generated` leaves in each block the rows that the proof needed.
"""
