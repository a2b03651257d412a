# The reference case `point-var` for SymbolicDSGE. All is in logs, and the data come detrended.
name: Hansen with VAR(1) errors
variables: [y, c, i, h, k, a, u1, u2, u3]
shocks: [technology, v1, v2, v3]

ss_seed:
  a: log(A)
  h: log_h
  y: log_y
  k: log_y + log(KY)
  i: log_y + log(IY)
  c: log_y + log(1 - IY)

equations:
  model:
    production: y(t) = a(t) + theta * k(t-1) + (1 - theta) * h(t)
    productivity: a(t) = (1 - rho) * log(A) + rho * a(t-1) + technology
    resources: exp(c(t) - y(t)) + exp(i(t) - y(t)) = 1
    capital: eta = 0.975 * exp(k(t-1) - k(t)) + exp(i(t) - k(t))
    labour: log(gamma) + c(t) + h(t) = log(1 - theta) + y(t)
    euler: eta = 0.99 * exp(c(t) - c(t+1)) * (theta * exp(y(t+1) - k(t)) + 0.975)
    error1: u1(t) = 1.3655 * u1(t-1) + 0.3898 * u2(t-1) - 0.493 * u3(t-1) + v1
    error2: u2(t) = 0.138 * u1(t-1) + 0.969 * u2(t-1) - 0.1046 * u3(t-1) + v2
    error3: u3(t) = 0.7153 * u1(t-1) + 0.4605 * u2(t-1) + 0.2219 * u3(t-1) + v3
  observables:
    output: y(t) + u1(t)
    consumption: c(t) + u2(t)
    hours: h(t) + u3(t)

calibration:
  parameters:
    gamma: 0.00476
    theta: 0.2292
    eta: 1.0056
    A: 6.75
    rho: 0.9987
    sigma: 0.0056
    sd1: 0.007
    sd2: 0.007
    sd3: 0.002
    r12: 0.6
    r13: 0.6
    r23: 0.8
    KY: theta / (eta / 0.99 - 0.975)
    IY: KY * (eta - 0.975)
    log_h: log((1 - theta) / (gamma * (1 - IY)))
    log_y: (log(A) + theta * log(KY)) / (1 - theta) + log_h
  shocks:
    std: {technology: sigma, v1: sd1, v2: sd2, v3: sd3}
    corr: {"v1, v2": r12, "v1, v3": r13, "v2, v3": r23}
