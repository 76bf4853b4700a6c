"""The converged solver, and the exact solution that checks it.

Every interval, across the layers or along the sheet, is replaced by a few modes. A region is then
a diagonal matrix plus one term for each interface, and r and t need no eigenproblem.

In reading order:

- `section`: a region's cross-section, exactly.
- `search` and `shapes`: its bound modes, and their profiles.
- `ports`: the two modes to which r and t refer.
- `interval` and `fits`: the few modes that stand for a layer, a half-space, or a length along z.
- `resolvent`: a cross-section in those modes, and the H on a plane that its E drives.
- `blocks` and `cascade`: regions in a row, which gives r and t.
- `plan`: where the fits must hold, which is the one heuristic. It draws on `sampling`, on
  `importance` and `corners`, and for negative and hyperbolic layers on `odd_waves`.
- `device` and `profile`: a structure as uniform regions, at rows that can share a basis.
- `solution`: refining until two bases agree.
- `emission`, `half_space` and `substrate`: the power that leaves as free waves and other modes.
- `near`: the fields on a grid.
- `echo`: what the junctions send back to a source above them, for `plasmonlib.near_field`.
- `exact` and its helpers: the Wiener-Hopf solution, which shares only the choice of modes,
  and the rule in `quadrature` by which a pattern is integrated.
"""
