function record_model(command)
  % Stand in for the command at which the model is taken: record what Dynare computes, and stop.
  % Each figure is recorded at Dynare's own tolerances, and again at tight ones.
  global M_ options_ oo_ estim_params_ bayestopt_
  result.order = options_.order;
  if options_.linear || isempty(command) || (isfield(M_, 'hessian_eq_zero') && M_.hessian_eq_zero)
    result.order = 1;
  end
  result.variables = M_.endo_names(1:M_.orig_endo_nbr);
  result.shocks = M_.exo_names;
  result.parameters = M_.param_names;
  options_.order = 1;
  options_.k_order_solver = false;
  options_.noprint = true;
  if options_.logged_steady_state
    oo_.steady_state = exp(oo_.steady_state);
    options_.logged_steady_state = false;
  end
  if ~strcmp(command, 'estimation')
    result.calibrated = solutions(M_, options_, oo_);
    finish_driver(result);
  end
  result.estimates = true;
  result.estimates_in_logs = options_.loglinear;
  try
    result.calibrated = solutions(M_, options_, oo_);
  end  % what is estimated need not have a calibration
  if ~isempty(options_.mode_file)
    result.mode_file = likelihoods(M_, options_, oo_, estim_params_, bayestopt_);
    options_.mode_file = '';
  end
  try
    result.initial = likelihoods(M_, options_, oo_, estim_params_, bayestopt_);
  catch problem
    if ~isfield(result, 'mode_file')
      rethrow(problem);
    end
  end
  finish_driver(result);
end

function both = likelihoods(M, options, oo, estimated, prior)
  % The solutions where the estimation starts, each with its log likelihood and log prior.
  for name = {'mode_compute', 'mh_replic', 'load_mh_file', 'plot_priors', 'analytic_derivation'}
    options.(name{1}) = 0;
  end
  options.nobs = min(options.nobs);
  options.first_obs = min(options.first_obs);
  options.varlist = M.endo_names(1:M.orig_endo_nbr);
  [data, about_data, start, ~, M, options, oo, estimated, prior, bounds] = ...
    dynare_estimation_init(options.varlist, M.fname, [], M, options, oo, estimated, prior);
  M.sigma_e_is_diagonal = false;
  log_prior = 0;
  if ~isempty(start)
    M = set_all_parameters(start, estimated, M);
    log_prior = priordens(start, prior.pshape, prior.p6, prior.p7, prior.p3, prior.p4, 1);
  end
  both = solutions(M, options, oo);
  for name = {'usual', 'tight'}
    oo.steady_state = both.(name{1}).whole_steady_state;
    loss = dsge_likelihood(start, data, about_data, options, M, estimated, prior, bounds, oo);
    if ~isfinite(loss)
      error('the likelihood is not finite where the estimation starts');
    end
    both.(name{1}).log_likelihood = -loss - log_prior;
    both.(name{1}).log_prior = log_prior;
    options.riccati_tol = 0;
  end
end

function both = solutions(M, options, oo)
  both.usual = solution(M, options, oo);
  both.tight = both.usual;
  oo.steady_state = both.usual.whole_steady_state;
  for tolerance = [1e-13, 1e-11, 1e-9]
    options.solve_tolf = tolerance;
    options.solve_tolx = tolerance / 10;
    try
      both.tight = solution(M, options, oo);
      return
    end
  end
end

function found = solution(M, options, oo)
  horizon = 12;
  if isempty(options.qz_criterium) || options.qz_criterium < 1
    options.qz_criterium = 1 + 1e-6;
  end
  oo.dr = set_state_space(oo.dr, M, options);
  [dr, info, M] = resol(0, M, options, oo);
  if info(1)
    error('%s', get_error_message(info, options));
  end
  declared = 1:M.orig_endo_nbr;
  found.values = M.params;
  found.covariance = M.Sigma_e;
  found.whole_steady_state = dr.ys;
  found.steady_state = dr.ys(declared);
  found.responses = zeros(horizon + 1, M.orig_endo_nbr, M.exo_nbr);  % to a shock of one unit
  response = dr.ghu;
  for period = 1:horizon + 1
    found.responses(period, :, :) = response(dr.inv_order_var(declared), :);
    response = dr.ghx * response(M.nstatic + (1:M.nspred), :);
  end
  options.hp_filter = 0;
  options.one_sided_hp_filter = 0;
  options.bandpass.indicator = 0;
  options.ar = 0;
  autocovariances = th_autocovariances(dr, declared', M, options, true);
  found.sd = sqrt(abs(diag(autocovariances{1})));
end
