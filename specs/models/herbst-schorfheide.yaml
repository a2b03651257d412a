# Model: Herbst and Schorfheide's (2015) small New Keynesian economy
#
# From "Bayesian Estimation of DSGE Models". The model is already linear: a variable is a percentage
# deviation from the balanced growth path, so there is no `logs` key and the steady state is zero.
name: Herbst and Schorfheide (2015)

variables: [
  y, pi, R,         # output, inflation and the nominal interest rate
  g, z,             # government spending, and the growth of technology
]

shocks:             # each with its standard deviation, in percent
  policy: sigma_R
  spending: sigma_g
  technology: sigma_z

parameters:
  tau: 2            # inverse elasticity of intertemporal substitution
  kappa: 0.5        # the slope of the Phillips curve
  psi1: 1.5         # policy's long-run response to inflation,
  psi2: 0.5         # and to the output gap, y - g
  rA: 0.5           # the rate of time preference, in percent a year
  piA: 4            # steady inflation, in percent a year
  gammaQ: 0.4       # steady growth, in percent a quarter
  rho_R: 0.5        # smoothing of the interest rate
  rho_g: 0.8
  rho_z: 0.7
  sigma_R: 0.3
  sigma_g: 0.7
  sigma_z: 0.4

definitions:
  beta: 1 / (1 + rA / 400)

equations:
  euler: y = y(+1) - (R - pi(+1) - z(+1)) / tau + g - g(+1)
  phillips: pi = beta * pi(+1) + kappa * (y - g)
  taylor: R = rho_R * R(-1) + (1 - rho_R) * (psi1 * pi + psi2 * (y - g)) + policy
  demand: g = rho_g * g(-1) + spending
  growth: z = rho_z * z(-1) + technology
