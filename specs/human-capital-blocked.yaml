# The human-capital model by the paper's two-block Metropolis scheme

extends: human-capital-var.yaml

# One Metropolis step for the starting level, then one for all the other parameters. Both use the
# exact likelihood, so the path of human capital is drawn afterwards, by `smooth`.
# `marglik` gives the Chib-Jeliazkov estimate for these two blocks.
estimation:
  sampler: rwmh
  blocks: [[H0]]
  draws: 1000000
  thin: 500
