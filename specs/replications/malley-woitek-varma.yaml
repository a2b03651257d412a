# The paper's Table 1 frees beta and delta, so every estimation here does too.
paper: >-
  Jim Malley and Ulrich Woitek, "Technology shocks and aggregate fluctuations in an estimated
  hybrid RBC model", CESifo Working Paper 2626 (2009).
title: Malley and Woitek (2009), VARMA errors
minutes: 15

data:
  quarterly:
    bundled: >-
      The bundled data cover the paper's dates, but are the October 2022 vintage, with an index of
      nonfarm business hours.
    authors: >-
      Ireland's ych.dat as he distributes it: three columns of bare numbers, for output,
      consumption and hours per head, 1948Q1 to 2002Q2.
    settings: ['data.columns=[Y,C,H]', data.start=1948Q1, data.series=null]
    total: 4861.393626

steps:
  ar:
    run: >-
      estimate hansen-ar -o runs/ar.h5
      --set priors.beta=uniform(0.75,1) --set priors.delta=uniform(0,1)
    quick: &brief --sampler rwmh --chains 16 --draws 1000 --burn 0 --thin 10 --starts 1
    data: quarterly
  var:
    run: >-
      estimate hansen-var -o runs/var.h5
      --set priors.beta=uniform(0.75,1) --set priors.delta=uniform(0,1)
    quick: *brief
    data: quarterly
  varma:
    run: estimate hansen-varma-free -o runs/varma.h5 --plot figures/varma-posterior.png
    quick: *brief
    data: quarterly
  ar-evidence: {run: marglik runs/ar.h5}
  var-evidence: {run: marglik runs/var.h5}
  varma-evidence: {run: marglik runs/varma.h5}
  ar-history:
    run: smooth runs/ar.h5 --plot figures/ar-history.png
    quick: --draws 20
  var-history:
    run: smooth runs/var.h5 --plot figures/var-history.png
    quick: --draws 20
  varma-history:
    run: smooth runs/varma.h5 --plot figures/varma-history.png
    quick: --draws 20
  productivity:
    run: smooth runs/varma.h5 --solow --plot figures/productivity.png
    quick: --draws 20
  ar-shares:
    run: fevd runs/ar.h5 --horizons 1,2,5,9,13,21,41,inf --plot figures/ar-shares.png
    quick: --draws 50
  var-shares:
    run: fevd runs/var.h5 --horizons 1,2,5,9,13,21,41,inf --plot figures/var-shares.png
    quick: --draws 50
  varma-shares:
    run: fevd runs/varma.h5 --horizons 1,2,5,9,13,21,41,inf --plot figures/varma-shares.png
    quick: --draws 50
  ar-spectra:
    run: spectra runs/ar.h5
    quick: --draws 50
  var-spectra:
    run: spectra runs/var.h5
    quick: --draws 50
  varma-spectra:
    run: spectra runs/varma.h5
    quick: --draws 50
  printed-spectra: {run: spectra malley-woitek-var-estimates}
  break:
    run: estimate hansen-varma-break -o runs/break.h5 --plot figures/break-posterior.png
    quick: *brief
    data: quarterly
  break-evidence: {run: marglik runs/break.h5}

reasons:
  mixing:
    text: >-
      The published posterior is not that of a chain that has mixed. Its s.d. of A is 0.00003, where
      Ireland's standard error is 0.5, and with VAR errors its means are his estimates to about two
      decimals. Under the same bounds, a converged posterior moves far from them.
  priors:
    text: >-
      The paper's priors on gamma, eta and the errors are improper, so its marginal likelihoods are
      not defined. Ours are under proper versions of them.
  labels:
    text: >-
      The six covariances are mislabelled. As printed they give a negative variance with AR errors,
      and a correlation above 1 with VAR errors. Read as the upper triangle, row by row, they give
      neither, and the published variance shares nearly follow.
  rounding:
    up_to: 0.05
    text: >-
      Ours come from the printed estimates, whose covariances have one significant digit. There are
      covariances that round to those and give these figures.
  unknown:
    cause_unknown: true
    text: >-
      We have not found the cause. At the paper's own estimates, technology's shares in cycles of 2
      to 12 quarters are not those that it prints.
  vintage:
    bundled_only: true
    text: >-
      The bundled data are a later vintage, in other units, with another measure of hours. Run this
      with --data ych.dat to see what differs on the authors' own.

exhibits:
  Table 1:
    title: Priors
    setting: >-
      They are in the spec hansen-varma-free. Where the paper's are unbounded, ours are proper.

  Table 2:
    title: Posterior means and s.d.
    note: >-
      The eigenvalues are moduli, sorted largest first. The paper's AR column also has covariances
      between series, which a diagonal model lacks. Its NSEs describe its own chain, so they are
      not compared.
    rule: se
    panels:
      AR, structural:
        ours: <ar/parameters/{row}/mean>
        error: <ar/parameters/{row}/sd>
        rows:
          beta:  0.99084 (1.60e-5)
          gamma: 0.00469 (1.98e-6)
          rho:   0.99904 (6.46e-6)
          A:     5.18458 (4.50e-6)
          delta: 0.02412 (1.65e-5)
          theta: 0.23041 (2.13e-5)
          eta:   1.00449 (1.17e-5)
          sigma: 0.00700 (3.52e-4)
      AR, errors:
        ours: <ar/derived/{row}/mean>
        error: <ar/derived/{row}/sd>
        rows:
          ar_root[1]:                          0.90018 (6.32e-6)
          ar_root[2]:                          0.90017 (4.47e-6)
          ar_root[3]:                          0.90014 (5.21e-6)
          covariance[output,output]:           0.00001 (2.36e-6)
          covariance[consumption,consumption]: 0.00003 (2.87e-6)
          covariance[hours,hours]:             -0.00005 (3.80e-6)
      VAR, structural:
        ours: <var/parameters/{row}/mean>
        error: <var/parameters/{row}/sd>
        rows:
          beta:  0.99050 (2.15e-5)
          gamma: 0.00468 (1.99e-6)
          rho:   0.99825 (1.41e-5)
          A:     5.18544 (3.03e-5)
          delta: 0.02346 (3.21e-5)
          theta: 0.23053 (4.90e-5)
          eta:   1.00503 (4.01e-5)
          sigma: 0.00540 (2.99e-4)
      VAR, errors:
        ours: <var/derived/{row}/mean>
        error: <var/derived/{row}/sd>
        rows:
          ar_root[1]:                          0.69162 (2.59e-5)
          ar_root[2]:                          0.69162 (2.59e-5)
          ar_root[3]:                          0.39128 (4.41e-5)
          covariance[output,output]:           0.00008 (8.75e-6)
          covariance[consumption,consumption]: 0.00004 (7.30e-6)
          covariance[hours,hours]:             0.00003 (5.56e-6)
          covariance[output,consumption]:      0.00006 (6.46e-6)
          covariance[output,hours]:            0.00002 (5.05e-6)
          covariance[consumption,hours]:       0.00002 (4.26e-6)
      VARMA, structural:
        ours: <varma/parameters/{row}/mean>
        error: <varma/parameters/{row}/sd>
        rows:
          beta:  0.99094 (1.09e-4)
          gamma: 0.00469 (2.95e-6)
          rho:   0.99889 (4.15e-5)
          A:     5.18484 (3.98e-5)
          delta: 0.02409 (3.07e-5)
          theta: 0.23016 (4.62e-5)
          eta:   1.00433 (7.31e-5)
          sigma: 0.00549 (2.97e-4)
      VARMA, errors:
        ours: <varma/derived/{row}/mean>
        error: <varma/derived/{row}/sd>
        rows:
          ar_root[1]:                          0.99347 (3.58e-3)
          ar_root[2]:                          0.79455 (1.25e-3)
          ar_root[3]:                          0.79455 (1.25e-3)
          ma_root[1]:                          0.01431 (2.10e-3)
          ma_root[2]:                          0.01370 (3.58e-3)
          ma_root[3]:                          0.01263 (4.87e-3)
          covariance[output,output]:           0.00007 (1.02e-5)
          covariance[consumption,consumption]: 0.00004 (6.31e-6)
          covariance[hours,hours]:             0.00003 (5.66e-6)
          covariance[output,consumption]:      0.00005 (5.69e-6)
          covariance[output,hours]:            0.00002 (4.13e-6)
          covariance[consumption,hours]:       0.00002 (4.01e-6)
    differs:
    - {reason: mixing}
    - reason: labels
      rows:
      - covariance[output,output]
      - covariance[consumption,consumption]
      - covariance[hours,hours]
      - covariance[output,consumption]
      - covariance[output,hours]
      - covariance[consumption,hours]
    - {reason: vintage}

  Table 3:
    title: Gaps in log marginal likelihood
    ours: >-
      <{row[0]}-evidence/runs/0/log_marginal_likelihood>
      - <{row[1]}-evidence/runs/0/log_marginal_likelihood>
    rule: percent
    keys: {VAR less AR: [var, ar], VARMA less AR: [varma, ar], VARMA less VAR: [varma, var]}
    panels:
      log points:
        rows:
          VAR less AR:    '210.79'
          VARMA less AR:  '234.20'
          VARMA less VAR: '23.40'
    differs:
    - {reason: priors}

  Figure 1:
    title: The model's and the errors' fit
    note: With AR, VAR and VARMA errors. Ours average over draws, where the paper uses their mean.
    plots: [figures/ar-history.png, figures/var-history.png, figures/varma-history.png]

  Figure 2:
    title: The productivity slowdown
    plots: [figures/productivity.png]

  Figures 3-6:
    title: Variance shares
    note: With AR, VAR and VARMA errors. The paper's horizon 0 is our 1.
    plots: [figures/ar-shares.png, figures/var-shares.png, figures/varma-shares.png]

  Section 5.1:
    title: Unconditional variance shares
    ours: <{column}-shares/shares/{row}/technology/7>
    rule: point
    columns: [AR, VAR, VARMA]
    keys: {AR: ar, VAR: var, VARMA: varma}
    panels:
      technology's median share:
        rows:
          output:      0.99  0.82  0.60
          consumption: 0.97  0.92  0.68
          investment:  0.89  0.38  0.35
          hours:       0.10  0.0001  0.00001
    differs:
    - {reason: mixing}
    - {reason: vintage}

  Table 4:
    title: Technology's share by cycle
    note: >-
      Posterior means and s.d., by the cycle's length in quarters. Our copy of the table has lost
      its row labels, so its blocks are taken in the order of its title.
    ours: <{panel}-spectra/shares_mean/{row}/technology/{column}>
    error: <{panel}-spectra/shares_sd/{row}/technology/{column}>
    rule: se
    columns: [2-12, 12-20, 20-28, 28-40, 40-inf]
    keys: &bands
      {AR: ar, VAR: var, VARMA: varma, 2-12: 0, 12-20: 1, 20-28: 2, 28-40: 3, 40-inf: 4}
    panels:
      AR:
        rows:
          output:      0.891 (0.018)  0.893 (0.018)  0.898 (0.017)  0.905 (0.016)  0.999 (0.000)
          consumption: 0.238 (0.018)  0.255 (0.019)  0.294 (0.021)  0.355 (0.023)  0.992 (0.001)
          investment:  0.546 (0.023)  0.544 (0.023)  0.542 (0.023)  0.538 (0.023)  0.932 (0.006)
          hours:       0.105 (0.010)  0.104 (0.010)  0.102 (0.009)  0.100 (0.009)  0.090 (0.008)
      VAR:
        rows: &var
          output:      0.281 (0.030)  0.190 (0.023)  0.139 (0.018)  0.132 (0.017)  0.863 (0.018)
          consumption: 0.234 (0.027)  0.224 (0.026)  0.202 (0.025)  0.198 (0.024)  0.936 (0.009)
          investment:  0.181 (0.020)  0.124 (0.015)  0.094 (0.012)  0.093 (0.012)  0.473 (0.037)
          hours:       0.084 (0.011)  0.046 (0.007)  0.028 (0.004)  0.021 (0.003)  0.012 (0.002)
      VARMA:
        rows:
          output:      0.311 (0.034)  0.218 (0.027)  0.177 (0.023)  0.180 (0.023)  0.645 (0.180)
          consumption: 0.266 (0.030)  0.259 (0.029)  0.231 (0.027)  0.220 (0.027)  0.709 (0.184)
          investment:  0.189 (0.023)  0.136 (0.018)  0.118 (0.016)  0.131 (0.018)  0.395 (0.133)
          hours:       0.094 (0.013)  0.053 (0.008)  0.035 (0.005)  0.029 (0.004)  0.002 (0.001)
    differs:
    - {reason: mixing}
    - {reason: vintage}

  Table 4, check:
    title: Its VAR rows, at their estimates
    note: >-
      Ours come from the authors' printed estimates, and use no data. That sets the calculation of
      the shares apart from the sampling. Rounding does not account for the first band, which the
      paper may not have computed over 2 to 12 quarters as its text says.
    ours: <printed-spectra/shares/{row}/technology/{column}>
    rule: se
    columns: [2-12, 12-20, 20-28, 28-40, 40-inf]
    keys: *bands
    panels:
      VAR: {rows: *var}
    differs:
    - {reason: rounding, columns: [12-20, 20-28, 28-40, 40-inf]}
    - {reason: unknown, columns: [2-12]}

  Section 6:
    title: The gain from a break in 1980
    ours: >-
      <break-evidence/runs/0/log_marginal_likelihood>
      - <varma-evidence/runs/0/log_marginal_likelihood>
    rule: percent
    panels:
      log marginal likelihood:
        rows:
          with the break less without: '735.99'
    differs:
    - {reason: priors}

  Table 5:
    title: Posteriors before and from 1980
    note: >-
      Its full-sample columns repeat Table 2's. The eigenvalues are sorted as there. Its subsamples'
      variances are up to 150 times the full sample's, so they may be standard deviations.
    rule: se
    panels:
      before, structural:
        ours: <break/parameters/{row}/mean>
        error: <break/parameters/{row}/sd>
        rows:
          beta:  0.99104 (9.95e-5)
          gamma: 0.00469 (2.77e-6)
          rho:   0.99970 (1.05e-4)
          A:     5.18377 (2.70e-4)
          delta: 0.02510 (1.87e-4)
          theta: 0.23045 (8.06e-5)
          eta:   1.00347 (2.34e-4)
          sigma: 0.01706 (1.12e-3)
      before, errors:
        ours: <break/derived/{row}/mean>
        error: <break/derived/{row}/sd>
        rows:
          ar_root[1]:                          0.96848 (1.01e-2)
          ar_root[2]:                          0.81417 (5.72e-3)
          ar_root[3]:                          0.81417 (5.72e-3)
          ma_root[1]:                          0.04156 (1.57e-2)
          ma_root[2]:                          0.04156 (1.57e-2)
          ma_root[3]:                          0.03884 (1.16e-2)
          covariance[output,output]:           0.00697 (9.69e-5)
          covariance[consumption,consumption]: 0.00595 (3.93e-4)
          covariance[hours,hours]:             0.00111 (1.90e-4)
          covariance[output,consumption]:      0.00031 (1.81e-4)
          covariance[output,hours]:            0.00001 (5.92e-5)
          covariance[consumption,hours]:       -0.00014 (2.04e-4)
      after, structural:
        ours: <break/parameters/{row}@1980Q1/mean>
        error: <break/parameters/{row}@1980Q1/sd>
        rows:
          beta:  0.98947 (3.23e-4)
          gamma: 0.00332 (8.30e-5)
          rho:   0.99853 (2.39e-4)
          A:     5.18386 (1.08e-4)
          delta: 0.02419 (3.76e-4)
          theta: 0.23031 (8.88e-4)
          eta:   1.00290 (6.87e-4)
          sigma: 0.00607 (1.17e-3)
      after, errors:
        ours: <break/derived/{row}@1980Q1/mean>
        error: <break/derived/{row}@1980Q1/sd>
        rows:
          ar_root[1]:                          0.90334 (1.43e-2)
          ar_root[2]:                          0.90146 (2.10e-2)
          ar_root[3]:                          0.81363 (3.33e-2)
          ma_root[1]:                          0.07673 (1.11e-2)
          ma_root[2]:                          0.07459 (1.40e-2)
          ma_root[3]:                          0.02385 (7.55e-3)
          covariance[output,output]:           0.00711 (1.09e-4)
          covariance[consumption,consumption]: 0.00598 (1.10e-4)
          covariance[hours,hours]:             0.00080 (3.59e-4)
          covariance[output,consumption]:      -0.00078 (3.19e-4)
          covariance[output,hours]:            -0.00067 (1.27e-4)
          covariance[consumption,hours]:       -0.00008 (7.79e-5)
    differs:
    - {reason: mixing}
    - {reason: vintage}

  Figure 7:
    title: Posteriors, full sample
    plots: [figures/varma-posterior.png]

  Figures 8-9:
    title: Posteriors before and from 1980
    plots: [figures/break-posterior.png]

  Footnote 25:
    title: Random-walk technology
    omitted: >-
      The paper prints no figure for it. To compare the two models, estimate hansen-unit-root-varma
      and hansen-varma, and give both runs to marglik.
