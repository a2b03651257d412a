# Model: Smets and Wouters' (2007) medium-scale New Keynesian economy
#
# From "Shocks and Frictions in US Business Cycles", American Economic Review 97(3). Numbers in
# brackets are its equations. The model is already linear: a variable is a percentage deviation from
# the balanced growth path, so there is no `logs` key and the steady state is mostly zero.
name: Smets and Wouters (2007)

variables: [
  y, c, i, l,       # output, consumption, investment and hours
  k, ks, z, rk, q,  # capital, its services, its utilisation, its rent and its value
  w, pi, r,         # the real wage, inflation and the nominal interest rate
  mu_p, mu_w,       # the markups of prices and of wages
  # The same economy with flexible prices and wages, and constant markups. r_f is a real rate.
  y_f, c_f, i_f, l_f, k_f, ks_f, z_f, rk_f, q_f, w_f, r_f,
  gap,              # what policy responds to: output less its flexible-price level
  e_a, e_b, e_g, e_i, e_r, e_p, e_w,        # the seven disturbances
  dy, dc, di, dw, l_obs, pi_obs, r_obs,     # what the data measure, in percent a quarter
]

shocks:
  productivity: sigma_a
  risk_premium: sigma_b
  spending: sigma_g
  investment: sigma_i
  monetary: sigma_r
  price_markup: sigma_p
  wage_markup: sigma_w

parameters:
  # The paper fixes these five.
  delta: 0.025      # depreciation
  g_y: 0.18         # exogenous spending over output
  phi_w: 1.5        # the gross wage markup
  kimball_p: 10     # curvature of the demand for goods: more makes prices respond less
  kimball_w: 10     # and of the demand for labour

  # The rest are near its posterior mode.
  varphi: 5.48      # the cost of changing investment
  sigma_c: 1.39     # inverse elasticity of intertemporal substitution
  lambda: 0.71      # external habit
  sigma_l: 1.92     # inverse elasticity of labour supply
  xi_w: 0.73        # the chance that a wage is not reset in a quarter
  xi_p: 0.65        # and a price
  iota_w: 0.59      # how far such a wage follows past inflation
  iota_p: 0.22      # and such a price
  psi: 0.54         # the cost of varying utilisation: 0 is free, and 1 is prohibitive
  phi_p: 1.61       # one plus fixed costs over output, which is also the gross price markup
  alpha: 0.19       # capital's share
  r_pi: 2.03        # policy's long-run response to inflation,
  r_y: 0.08         # to the gap,
  r_dy: 0.22        # and its immediate response to a change in the gap
  rho: 0.81         # interest-rate smoothing
  pi_bar: 0.81      # mean inflation, percent a quarter
  gamma_bar: 0.43   # trend growth, likewise
  impatience: 0.16  # the rate of time preference, likewise
  l_bar: -0.1       # mean hours, against the data's own mean
  rho_a: 0.95       # each disturbance's persistence
  rho_b: 0.18
  rho_g: 0.97
  rho_i: 0.71
  rho_r: 0.12
  rho_p: 0.9
  rho_w: 0.97
  ma_p: 0.74        # the share of a markup shock that is reversed a quarter later
  ma_w: 0.88
  rho_ga: 0.52      # spending includes net exports, which may respond to productivity
  sigma_a: 0.45
  sigma_b: 0.24
  sigma_g: 0.52
  sigma_i: 0.45
  sigma_r: 0.24
  sigma_p: 0.14
  sigma_w: 0.24

definitions:        # these follow the parameters as they are estimated
  gamma: 1 + gamma_bar / 100
  beta: 1 / (1 + impatience / 100)
  real_rate: gamma^sigma_c / beta         # gross, in the steady state
  discount: gamma / real_rate             # the weight on next quarter, after detrending
  r_bar: 100 * (real_rate * (1 + pi_bar / 100) - 1)
  habit: lambda / gamma
  # The steady state's ratios.
  rent: real_rate - 1 + delta
  k_y: alpha / rent                       # free entry leaves no profit, so rents are alpha of output
  i_y: (gamma - 1 + delta) * k_y
  c_y: 1 - g_y - i_y
  wl_c: (1 - alpha) / (phi_w * c_y)       # households' wage income over consumption
  # The equations' coefficients.
  c1: habit / (1 + habit)
  c2: (sigma_c - 1) * wl_c / (sigma_c * (1 + habit))
  c3: (1 - habit) / (sigma_c * (1 + habit))
  i1: 1 / (1 + discount)
  i2: i1 / (gamma^2 * varphi)
  q1: (1 - delta) / real_rate
  z1: (1 - psi) / psi
  k1: (1 - delta) / gamma
  k2: (1 - k1) / i2                       # as printed in [8]. The authors' code has i1 times this
  slope_p: (1 - discount * xi_p) * (1 - xi_p) / (xi_p * ((phi_p - 1) * kimball_p + 1))
  slope_w: (1 - discount * xi_w) * (1 - xi_w) / (xi_w * ((phi_w - 1) * kimball_w + 1))

# e_b is in units of consumption, which is the scale of the paper's estimate of sigma_b. The premium
# that [2] and [4] add to the interest rate is -e_b / c3.
equations:
  resources: y = c_y * c + i_y * i + alpha * z + e_g                                    # [1]
  consumption: >                                                                        # [2]
    c = c1 * c(-1) + (1 - c1) * c(+1) + c2 * (l - l(+1)) - c3 * (r - pi(+1)) + e_b
  investing: i = i1 * i(-1) + (1 - i1) * i(+1) + i2 * q + e_i                           # [3]
  arbitrage: q = q1 * q(+1) + (1 - q1) * rk(+1) - (r - pi(+1)) + e_b / c3               # [4]
  production: y = phi_p * (alpha * ks + (1 - alpha) * l + e_a)                          # [5]
  services: ks = k(-1) + z                                                              # [6]
  utilisation: z = z1 * rk                                                              # [7]
  capital: k = k1 * k(-1) + (1 - k1) * i + k2 * e_i                                     # [8]
  price_margin: mu_p = alpha * (ks - l) + e_a - w                                       # [9]
  prices: >                                                                             # [10]
    pi = (iota_p * pi(-1) + discount * pi(+1) - slope_p * mu_p) / (1 + discount * iota_p) + e_p
  rental: rk = w - (ks - l)                                                             # [11]
  wage_margin: mu_w = w - sigma_l * l - (c - habit * c(-1)) / (1 - habit)               # [12]
  wages: >                                                                              # [13]
    w = (w(-1) + discount * (w(+1) + pi(+1)) - (1 + discount * iota_w) * pi + iota_w * pi(-1)
    - slope_w * mu_w) / (1 + discount) + e_w
  policy: >                                                                             # [14]
    r = rho * r(-1) + (1 - rho) * (r_pi * pi + r_y * gap) + r_dy * (gap - gap(-1)) + e_r
  output_gap: gap = y - y_f

  # With flexible prices and wages both markups stay at zero, and money does nothing.
  resources_f: y_f = c_y * c_f + i_y * i_f + alpha * z_f + e_g
  consumption_f: c_f = c1 * c_f(-1) + (1 - c1) * c_f(+1) + c2 * (l_f - l_f(+1)) - c3 * r_f + e_b
  investing_f: i_f = i1 * i_f(-1) + (1 - i1) * i_f(+1) + i2 * q_f + e_i
  arbitrage_f: q_f = q1 * q_f(+1) + (1 - q1) * rk_f(+1) - r_f + e_b / c3
  production_f: y_f = phi_p * (alpha * ks_f + (1 - alpha) * l_f + e_a)
  services_f: ks_f = k_f(-1) + z_f
  utilisation_f: z_f = z1 * rk_f
  capital_f: k_f = k1 * k_f(-1) + (1 - k1) * i_f + k2 * e_i
  labour_demand_f: w_f = alpha * (ks_f - l_f) + e_a
  rental_f: rk_f = w_f - (ks_f - l_f)
  labour_supply_f: w_f = sigma_l * l_f + (c_f - habit * c_f(-1)) / (1 - habit)

  # A shock may be lagged, which makes the two markups ARMA(1,1).
  process_a: e_a = rho_a * e_a(-1) + productivity
  process_b: e_b = rho_b * e_b(-1) + risk_premium
  process_g: e_g = rho_g * e_g(-1) + spending + rho_ga * productivity
  process_i: e_i = rho_i * e_i(-1) + investment
  process_r: e_r = rho_r * e_r(-1) + monetary
  process_p: e_p = rho_p * e_p(-1) + price_markup - ma_p * price_markup(-1)
  process_w: e_w = rho_w * e_w(-1) + wage_markup - ma_w * wage_markup(-1)

  # Measurement, [15]: the trend and the means come back in here.
  measured_y: dy = gamma_bar + y - y(-1)
  measured_c: dc = gamma_bar + c - c(-1)
  measured_i: di = gamma_bar + i - i(-1)
  measured_w: dw = gamma_bar + w - w(-1)
  measured_l: l_obs = l_bar + l
  measured_pi: pi_obs = pi_bar + pi
  measured_r: r_obs = r_bar + r

# Closed forms for every variable spare a numerical search at each draw.
steady_state: {
  y: 0, c: 0, i: 0, l: 0, k: 0, ks: 0, z: 0, rk: 0, q: 0, w: 0, pi: 0, r: 0, mu_p: 0, mu_w: 0,
  y_f: 0, c_f: 0, i_f: 0, l_f: 0, k_f: 0, ks_f: 0, z_f: 0, rk_f: 0, q_f: 0, w_f: 0, r_f: 0, gap: 0,
  e_a: 0, e_b: 0, e_g: 0, e_i: 0, e_r: 0, e_p: 0, e_w: 0,
  dy: gamma_bar, dc: gamma_bar, di: gamma_bar, dw: gamma_bar,
  l_obs: l_bar, pi_obs: pi_bar, r_obs: r_bar,
}
