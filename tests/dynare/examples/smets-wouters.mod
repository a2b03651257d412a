// The bundled example `smets-wouters` for Dynare, with the steady state worked out the long way.
var y c i l k ks z rk q w pi r mu_p mu_w y_f c_f i_f l_f k_f ks_f z_f rk_f q_f w_f r_f gap
    e_a e_b e_g e_i e_r e_p e_w dy dc di dw l_obs pi_obs r_obs;
varexo productivity risk_premium spending investment monetary price_markup wage_markup;
parameters varphi sigma_c lambda sigma_l xi_w xi_p iota_w iota_p psi phi_p alpha r_pi r_y r_dy rho
    pi_bar gamma_bar impatience l_bar rho_a rho_b rho_g rho_i rho_r rho_p rho_w ma_p ma_w rho_ga;
varphi = 5.48; sigma_c = 1.39; lambda = 0.71; sigma_l = 1.92; xi_w = 0.73; xi_p = 0.65;
iota_w = 0.59; iota_p = 0.22; psi = 0.54; phi_p = 1.61; alpha = 0.19;
r_pi = 2.03; r_y = 0.08; r_dy = 0.22; rho = 0.81;
pi_bar = 0.81; gamma_bar = 0.43; impatience = 0.16; l_bar = -0.1;
rho_a = 0.95; rho_b = 0.18; rho_g = 0.97; rho_i = 0.71; rho_r = 0.12; rho_p = 0.9; rho_w = 0.97;
ma_p = 0.74; ma_w = 0.88; rho_ga = 0.52;

model(linear);
  # G = 1 + gamma_bar/100;
  # B = G^(1 - sigma_c)/(1 + impatience/100);
  # H = lambda/G;
  # Rk = G/B - 0.975;
  # W = (1 - alpha)*((alpha/Rk)^alpha/phi_p)^(1/(1 - alpha));
  # LK = (1 - alpha)*Rk/(alpha*W);
  # KY = phi_p/LK^(1 - alpha);
  # IY = (G - 0.975)*KY;
  # CY = 0.82 - IY;
  # WLC = W*LK*KY/(1.5*CY);
  # premium = -sigma_c*(1 + H)/(1 - H)*e_b;

  @#for s in ["", "_f"]
    @#if s == ""
      # real_return@{s} = r - pi(+1) + premium;
    @#else
      # real_return@{s} = r_f + premium;
    @#endif
    y@{s} = CY*c@{s} + IY*i@{s} + Rk*KY*z@{s} + e_g;
    (1 + H)*c@{s} = H*c@{s}(-1) + c@{s}(+1)
        + ((sigma_c - 1)*WLC*(l@{s} - l@{s}(+1)) - (1 - H)*real_return@{s})/sigma_c;
    (1 + B)*(i@{s} - e_i) = i@{s}(-1) + B*i@{s}(+1) + q@{s}/(G^2*varphi);
    q@{s} = (0.975*q@{s}(+1) + Rk*rk@{s}(+1))/(Rk + 0.975) - real_return@{s};
    y@{s}/phi_p = alpha*ks@{s} + (1 - alpha)*l@{s} + e_a;
    ks@{s} = k@{s}(-1) + z@{s};
    psi*z@{s} = (1 - psi)*rk@{s};
    G*k@{s} = 0.975*k@{s}(-1) + (G - 0.975)*(i@{s} + (1 + B)*G^2*varphi*e_i);
    rk@{s} + ks@{s} = w@{s} + l@{s};
  @#endfor
  e_a = alpha*rk + (1 - alpha)*w + mu_p;
  e_a = alpha*rk_f + (1 - alpha)*w_f;
  (1 - H)*(w - sigma_l*l - mu_w) = c - H*c(-1);
  (1 - H)*(w_f - sigma_l*l_f) = c_f - H*c_f(-1);
  pi - iota_p*pi(-1) = B*(pi(+1) - iota_p*pi) + (1 + B*iota_p)*e_p
      - (1/xi_p - B)*(1 - xi_p)/(10*phi_p - 9)*mu_p;
  w - w(-1) + pi - iota_w*pi(-1) = B*(w(+1) - w + pi(+1) - iota_w*pi) + (1 + B)*e_w
      - (1/xi_w - B)*(1 - xi_w)/6*mu_w;
  gap = y - y_f;
  r = rho*r(-1) + (1 - rho)*(r_pi*pi + r_y*gap) + r_dy*(gap - gap(-1)) + e_r;

  e_a = rho_a*e_a(-1) + productivity;
  e_b = rho_b*e_b(-1) + risk_premium;
  e_g = rho_g*e_g(-1) + spending + rho_ga*productivity;
  e_i = rho_i*e_i(-1) + investment;
  e_r = rho_r*e_r(-1) + monetary;
  e_p = rho_p*e_p(-1) + price_markup - ma_p*price_markup(-1);
  e_w = rho_w*e_w(-1) + wage_markup - ma_w*wage_markup(-1);

  @#for x in ["y", "c", "i", "w"]
    d@{x} = @{x} - @{x}(-1) + gamma_bar;
  @#endfor
  l_obs = l + l_bar;
  pi_obs = pi + pi_bar;
  r_obs = r + (100 + pi_bar)*G/B - 100;
end;

steady_state_model;
  dy = gamma_bar; dc = gamma_bar; di = gamma_bar; dw = gamma_bar; l_obs = l_bar; pi_obs = pi_bar;
  r_obs = (100 + pi_bar)*(1 + gamma_bar/100)^sigma_c*(1 + impatience/100) - 100;
end;

shocks;
  var productivity; stderr 0.45;
  var risk_premium; stderr 0.24;
  var spending; stderr 0.52;
  var investment; stderr 0.45;
  var monetary; stderr 0.24;
  var price_markup; stderr 0.14;
  var wage_markup; stderr 0.24;
end;

estimated_params;
  varphi, normal_pdf, 4, 1.5;
  sigma_c, normal_pdf, 1.5, 0.375;
  lambda, beta_pdf, 0.7, 0.1;
  sigma_l, normal_pdf, 2, 0.75;
  xi_w, beta_pdf, 0.5, 0.1;
  xi_p, beta_pdf, 0.5, 0.1;
  iota_w, beta_pdf, 0.5, 0.15;
  iota_p, beta_pdf, 0.5, 0.15;
  psi, beta_pdf, 0.5, 0.15;
  phi_p, normal_pdf, 1.25, 0.125;
  alpha, normal_pdf, 0.3, 0.05;
  r_pi, normal_pdf, 1.5, 0.25;
  r_y, normal_pdf, 0.125, 0.05;
  r_dy, normal_pdf, 0.125, 0.05;
  rho, beta_pdf, 0.75, 0.1;
  pi_bar, gamma_pdf, 0.625, 0.1;
  gamma_bar, normal_pdf, 0.4, 0.1;
  impatience, gamma_pdf, 0.25, 0.1;
  l_bar, normal_pdf, 0, 2;
  rho_ga, normal_pdf, 0.5, 0.25;
  @#for name in ["rho_a", "rho_b", "rho_g", "rho_i", "rho_r", "rho_p", "rho_w", "ma_p", "ma_w"]
    @{name}, beta_pdf, 0.5, 0.2;
  @#endfor
  @#for name in ["productivity", "risk_premium", "spending", "investment", "monetary"]
    stderr @{name}, inv_gamma_pdf, 0.1, 2;
  @#endfor
  stderr price_markup, inv_gamma_pdf, 0.1, 2;
  stderr wage_markup, inv_gamma_pdf, 0.1, 2;
end;

varobs dy dc di dw l_obs pi_obs r_obs;
estimation(datafile=observed_data, presample=4);
