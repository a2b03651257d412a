"""What becomes of each Dynare command: it is read, skipped as mere output, or refused."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from hybridrbc_cli.problems import InputError

if TYPE_CHECKING:
    from hybridrbc_cli.spec.dynare.statements import Statement


class Refusal(NamedTuple):
    commands: str
    reason: str
    remedy: str = ""


def _refusing(*refusals: Refusal) -> dict[str, Refusal]:
    return {word: refusal for refusal in refusals for word in refusal.commands.split()}


def unsupported(statement: Statement, refusals: Mapping[str, Refusal]) -> InputError:
    _, reason, remedy = refusals[statement.word]
    return InputError(f"`{statement.word}` is not supported: {reason}", statement.where, remedy)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = {"var": "variable", "varexo": "shock", "parameters": "parameter"}

ALIASES = {"priors": "estimated_params"}

# Dynare's preprocessor reads these before anything is run, wherever they stand.
STRUCTURE = frozenset(DECLARATIONS) | _words(
    """model steady_state_model predetermined_variables varobs external_function
    model_local_variable change_type trend_var log_trend_var"""
)

# In Dynare 5 these are MATLAB functions, so the end of the line may stand for the semicolon.
FUNCTIONS = _words(
    """resid write_latex_parameter_table write_latex_definitions write_latex_prior_table
    collect_latex_files print_bytecode_dynamic_model print_bytecode_static_model set_dynare_seed"""
)

# Blocks run to `end;`.
BLOCKS = _words(
    """model steady_state_model initval endval histval shocks mshocks heteroskedastic_shocks
    estimated_params estimated_params_init estimated_params_bounds estimated_params_remove
    observation_trends deterministic_trends homotopy_setup occbin_constraints matched_moments
    shock_groups init2shocks conditional_forecast_paths filter_initial_state ramsey_constraints
    optim_weights osr_params_bounds irf_calibration moment_calibration svar_identification epilogue
    generate_irfs model_replace"""
)

# These leave the model, its parameters and its likelihood as they are.
OUTPUT = _words(
    """steady check resid model_diagnostics model_info stoch_simul forecast rplot dynatype dynasave
    write_latex_original_model write_latex_dynamic_model write_latex_static_model
    write_latex_steady_state_model write_latex_parameter_table write_latex_definitions
    write_latex_prior_table collect_latex_files print_bytecode_dynamic_model
    print_bytecode_static_model histval histval_file smoother2histval periods shock_decomposition
    realtime_shock_decomposition plot_shock_decomposition initial_condition_decomposition
    squeeze_shock_decomposition shock_groups init2shocks calib_smoother conditional_forecast
    conditional_forecast_paths plot_conditional_forecast identification dynare_sensitivity
    sensitivity model_comparison bvar_density bvar_forecast prior_function posterior_function
    save_params_and_steady_state set_dynare_seed compilation_setup epilogue generate_irfs
    extended_path dsample varexobs"""
)

# These change the model wherever they stand, since Dynare's preprocessor acts on them.
CHANGE_THE_MODEL = _refusing(
    Refusal(
        "planner_objective ramsey_model ramsey_policy ramsey_constraints discretionary_policy",
        "optimal policy is not derived here",
        "Write out its first-order conditions.",
    ),
    Refusal("varexo_det", "foreseen exogenous variables have no place in the likelihood"),
    Refusal(
        "occbin_constraints", "the solution is linear, so constraints cannot bind occasionally"
    ),
    Refusal(
        "var_model trend_component_model var_expectation_model pac_model",
        "expectations here are consistent with the model",
    ),
    Refusal(
        "markov_switching",
        "regimes do not switch at random",
        "For a break at a known date, use `breaks` in a spec.",
    ),
    Refusal(
        "model_remove model_replace var_remove model_options",
        "declare each name and write each equation once, in its final form",
    ),
)

# These matter only before the command that the model is taken from.
CHANGE_THE_RESULT = _refusing(
    Refusal(
        "initval_file",
        "it belongs to a perfect-foresight simulation, and models here are stochastic",
    ),
    Refusal(
        "homotopy_setup osr osr_params osr_params_bounds "
        "optim_weights method_of_moments matched_moments",
        "it sets parameters",
        "Assign their final values in the file.",
    ),
    Refusal(
        "occbin_setup occbin_solver occbin_graph occbin_write_regimes svar sbvar "
        "svar_identification ms_estimation evaluate_planner_objective",
        "it belongs to a kind of model that is not solved here",
    ),
)

# These leave the model as it is. They are refused unless the file goes on to solve or estimate it.
PERFECT_FORESIGHT = _refusing(
    Refusal(
        "endval mshocks simul perfect_foresight_setup perfect_foresight_solver",
        "it belongs to a perfect-foresight simulation, and models here are stochastic",
    ),
)

CHANGE_THE_LIKELIHOOD = _refusing(
    Refusal("filter_initial_state", "the filter's first mean is the steady state"),
    Refusal(
        "irf_calibration moment_calibration",
        "give priors under `priors`, and other limits under `constraints`, in a spec",
    ),
    Refusal("deterministic_trends", "write it as `observation_trends`"),
)

KEYWORDS = frozenset(
    {*DECLARATIONS, *BLOCKS, *OUTPUT, *CHANGE_THE_MODEL, *CHANGE_THE_RESULT, *CHANGE_THE_LIKELIHOOD}
    | {*STRUCTURE, *ALIASES, *PERFECT_FORESIGHT, "load_params_and_steady_state"}
    | {"estimation", "data", "set_time", "verbatim", "unit_root_vars"}
)

# Options of `estimation` that choose an algorithm or an output, and leave the posterior alone.
ESTIMATION_SETTINGS = _words(
    """dirname plot_priors nograph graph posterior_nograph posterior_graph nodisplay graph_format
    no_init_estimation_check_first_obs lik_algo conf_sig sub_draws posterior_max_subsample_draws
    silent_optimizer mcmc_jumping_covariance huge_number load_mh_file load_results_after_load_mh
    optim nodiagnostic bayesian_irf relative_irf posterior_sampling_method
    posterior_sampler_options moments_varendo contemporaneous_correlation
    no_posterior_kernel_density conditional_variance_decomposition filtered_vars smoother
    smoother_redux forecast tex kalman_algo fast_kalman_filter kalman_tol diffuse_kalman_tol
    filter_covariance filter_step_ahead filter_decomposition smoothed_state_uncertainty
    selected_variables_only cova_compute solve_algo irf irf_shocks irf_plot_threshold aim_solver
    sylvester sylvester_fixed_point_tol lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol
    use_penalized_objective_for_hessian analytic_derivation analytic_derivation_mode ar
    use_univariate_filters_if_singularity_is_detected keep_kalman_algo_if_singularity_is_detected
    rescale_prediction_error_covariance qz_zero_threshold qz_criterium taper_steps geweke_interval
    raftery_lewis_diagnostics raftery_lewis_qrs consider_all_endogenous constant
    consider_all_endogenous_and_auxiliary consider_only_observed noprint print dr
    dr_cycle_reduction_tol dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter
    noconstant nodecomposition nocorr nofunctions nomoments additional_optimizer_steps
    brooks_gelman_plotrows recursive_estimation_restart"""
)
