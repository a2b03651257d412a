% Time Dynare's dsge_likelihood at the calibration, under each mix of its options for speed.
% It runs at the end of a .mod file, after `calibration = M_` and an estimation that does nothing.
point = get_all_parameters(estim_params_, calibration);
limits = prior_bounds(bayestopt_, options_.prior_trunc);
log_prior = priordens(point, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, ...
                      bayestopt_.p3, bayestopt_.p4, 1);
options_.qz_criterium = 1 - 1e-6;
trials = {};
for chandrasekhar = unique([false, ~options_.block])
  for doubling = [false, true]
    chosen = options_;
    chosen.fast_kalman_filter = chandrasekhar;
    chosen.lyapunov_db = doubling;
    seconds = Inf;
    for repeat = 1:30
      began = tic;
      value = dsge_likelihood(point, dataset_, dataset_info, chosen, M_, estim_params_, ...
                              bayestopt_, limits, oo_);
      seconds = min(seconds, toc(began));
    end
    trials{end + 1} = struct('log_likelihood', -value - log_prior, 'seconds', seconds, ...
                             'chandrasekhar', chandrasekhar, 'doubling', doubling);
  end
end
result = struct('version', dynare_version(), 'blas', version('-blas'), 'trials', {trials});
file = fopen('result.json', 'w'); fputs(file, jsonencode(result)); fclose(file);
