# Gaps above 1e-6 that remain when Dynare's tolerances are tightened, each with its cause.
# `files` are matched from the end of the path. `gaps` has the most that the cause accounts for.
- files: [FV_et_al_2007_ABCD.mod, FV_et_al_2007_ABCD_minreal.mod]
  gaps: {s.d. that Dynare lacks: 1}
  why: With a single state Dynare does not look for a unit root, and gives white noise 0 times infinity.
- files: [G2_SIGMA08_rep.mod, US_FRB03_rep.mod, rep_NK_BG10EU_u_mp.mod, rep_NK_BG10US_u_mp.mod]
  gaps: {s.d. that Dynare lacks: 22}
  why: >-
    Dynare takes a loading above 1e-11 on a unit root for a real one, whatever the variable's size.
    These are rounding errors: at most 1e-10 of their variables' rules.
- files: [AW_Replicate_KW_AC_rep.mod, AW_Replicate_KW_IRF_rep.mod]
  gaps: {s.d. that Dynare lacks: 24}
  why: >-
    Roots of 0.999999 lie on the edge of Dynare's band for unit roots, and are stationary here. The
    other loadings that Dynare counts are below 1e-9 of their variables' rules.
- files: [NK_CW09_RepHH.mod]
  gaps: {steady state: 1, responses: 1.1, s.d.: 0.6}
  why: >-
    Borrowing is 0 in the steady state, so b_hat, its log, has none. Each search stops where its
    tolerance lets it, at -19 or -30. No other variable differs.
- files: [NK_AFL15_rep.mod]
  gaps: {parameters: 2.0e-6, steady state: 2.0e-6, responses: 2.0e-6}
  why: >-
    The file calls fsolve, which Octave stops at a tolerance of 1e-6. With 1e-14 written into that
    call, the gap is 1e-13.
- files: [US_CET15_rep.mod]
  gaps: {responses: 3.0e-6}
  why: >-
    Some responses are 0 here, and 2e-9 of their shock's largest in Dynare, whose steady state is
    inexact by as much.
