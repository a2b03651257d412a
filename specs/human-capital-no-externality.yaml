# The human-capital model with no externality, to compare responses

extends: human-capital-var.yaml

# All else stays at the paper's estimates, as in its Figure 5. That moves steady-state growth out
# of the range that the paper allows, so the constraint goes too.
parameters:
  theta: 1
priors:
  theta: null
constraints: null
