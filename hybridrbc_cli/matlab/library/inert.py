"""Functions that are known to change no variable, and are not run. Their outputs are unknown."""

from __future__ import annotations

from hybridrbc_cli.matlab.errors import UnsupportedError
from hybridrbc_cli.matlab.library.registry import Invocation, Reach, Takes, builtin
from hybridrbc_cli.matlab.values import Unknown, Value

OUTPUT_ONLY = """
    disp display fdisp puts fputs fflush warning format more echo clc home diary beep pause drawnow
    dbstop dbclear who whos help profile rng pkg page_screen_output page_output_immediately tic
    figure close clf cla shg gcf gca gco groot axes subplot tiledlayout nexttile hold grid box axis
    plot plot3 plotyy semilogx semilogy loglog line area bar barh bar3 stairs stem scatter scatter3
    errorbar fill patch rectangle pie histogram surf surfc mesh meshc contour contourf contour3
    pcolor image imagesc spy quiver fplot ezplot boxplot qqplot heatmap xline yline refline yyaxis
    title subtitle sgtitle suptitle xlabel ylabel zlabel legend text annotation clabel colorbar
    colormap caxis clim shading view xlim ylim zlim xticks yticks zticks xticklabels yticklabels
    xtickangle ytickangle xtickformat ytickformat datetick linkaxes pbaspect daspect orient
    set get findobj findall uistack uicontrol uitable movegui waitbar msgbox openfig ishold opengl
    print saveas savefig hgsave hgexport exportgraphics export_fig fclose mkdir
    skipline dprintf disp_verbose dyntable dyn_latex_table dyn_figure dyn_saveas hline vline
    rplot collect_latex_files trace_plot generate_trace_plots mh_autocorrelation_function
    set_dynare_seed set_dynare_threads
"""
RANDOM = """
    rand randn randi randperm randsample random normrnd unifrnd mvnrnd betarnd gamrnd chi2rnd exprnd
    lognrnd trnd binornd poissrnd wishrnd iwishrnd
"""
CLOCKS = "clock cputime toc now date datetime tempname"
MACHINE = """
    version ver computer ispc isunix ismac matlabroot getenv license which dir ls tempdir
    dynare_version lasterr lastwarn input menu
"""
UNCOMPUTED = """
    int8 int16 int32 int64 uint8 uint16 uint32 uint64 single table array2table cell2table timetable
    table2array readtable categorical datestr datenum datevec etime calendar dynsec2hms
    qz ordqz schur ordschur gsvd null orth lu qr hess logm eigs svds dlyap lyap fft ifft spline
    pchip interp2 griddata smooth movmean hist histc histcounts ksdensity xcorr xcov autocorr
    parcorr crosscorr bandpass regress fitlm mvnpdf mvncdf tabulate textscan
    filtfilt butter fft2 periodogram pwelch zscore iqr mad movavg movstd normalize rescale pca
    lagmatrix cumtrapz gradient hankel spdiags rot90 mat2cell struct2table textread fileread
    lscov lsqnonneg quadprog linprog sylvester dare idare jet parula hsv gray
    sample_autocovariance get_all_parameters get_shock_stderr_by_name vech dyn_vech dyn_unvech
    th_autocovariances get_variance_of_endogenous_variables cellofchararraymaxlength
    dates dseries one_sided_hp_filter baxter_king_filter simult_ resol
    lyapunov_symm kalman_transition_matrix get_mean get_irf get_smooth get_update
    get_posterior_parameters mh_optimal_bandwidth kernel_density_estimate
"""
UNCOMPUTED_CALLERS = """
    fmincon fminunc lsqnonlin lsqcurvefit csminwel cmaes patternsearch ga simulannealbnd integral2
    dblquad ode45 fjaco
"""
FORBIDDEN = """
    system dos unix shell perl python pyrun popen popen2 fork exec mex loadlibrary calllib
    javaObject javaMethod actxserver parpool web webread webwrite websave urlread urlwrite ftp
    tcpclient sendmail setenv putenv keyboard
"""


def ignore(call: Invocation, cause: str) -> Unknown | None:
    m = call.matlab
    m.ignored.setdefault(call.name, m.where)
    return Unknown(cause, m.where) if call.outputs or "ans" in m.frame.own else None


def _register(names: str, cause: str) -> None:
    @builtin(names, Takes.ANYTHING)
    def not_run(*_: Value, call: Invocation) -> Unknown | None:
        return ignore(call, cause.format(call.name))


_register(OUTPUT_ONLY, "the result of `{}`, which is not run")
_register(RANDOM, "a random number from `{}`")
_register(CLOCKS, "the time that `{}` gives")
_register(MACHINE, "what `{}` says of the computer or its user")
_register(UNCOMPUTED, "the result of `{}`, which is not computed here")


@builtin(UNCOMPUTED_CALLERS, Takes.ANYTHING, Reach.CALLS)
def _not_called(*arguments: Value, call: Invocation) -> Unknown:
    m = call.matlab
    unknown = Unknown(f"the result of `{call.name}`, which is not computed here", m.where)
    m.ignored.setdefault(call.name, m.where)
    m.skip_calls(arguments, unknown)
    return unknown


@builtin(FORBIDDEN, Takes.ANYTHING, Reach.FILES)
def _forbidden(*_: Value, call: Invocation) -> None:
    raise UnsupportedError(
        f"`{call.name}` is not run: MATLAB code may not start a process or open a connection"
    )
