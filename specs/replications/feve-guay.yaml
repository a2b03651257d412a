paper: >-
  Patrick Fève and Alain Guay, "Identification of technology shocks in structural VARs", Economic
  Journal 120 (2010).
title: Fève and Guay (2010)
minutes: 2

data:
  quarterly:
    bundled: The bundled data are the paper's series and dates, in the October 2022 vintage.
    authors: >-
      a quarterly file with dates, 1948Q1 to 2003Q4, and these columns: OPHNFB (productivity),
      HOANBS (hours), CNP16OV (population), PCND, PCESV, GCE and GDP (at current prices), GDPC1
      (real GDP) and, from 1958Q4, FEDFUNDS.

steps:
  model: {run: solve rbc-two-shocks}
  preference: {run: solve rbc-two-shocks --set sigma_z=0}
  persistent: {run: solve rbc-two-shocks --set rho_chi=0.99}
  two-shocks: {run: montecarlo feve-guay-two-shocks --plot figures/two-shocks.png}
  grid: {run: montecarlo feve-guay-grid}
  three-shocks: {run: montecarlo feve-guay-three-shocks --plot figures/three-shocks.png}
  sticky-prices: {run: montecarlo feve-guay-sticky-prices --plot figures/sticky-prices.png}
  coverage:
    run: montecarlo feve-guay-coverage --plot figures/coverage.png
    quick: --set montecarlo.samples=50 --set montecarlo.bootstrap=100
  hours: {run: ivsvar feve-guay-hours --plot figures/hours.png, data: quarterly}
  inflation: {run: ivsvar feve-guay-inflation --plot figures/inflation.png, data: quarterly}
  funds-rate: {run: ivsvar feve-guay-funds-rate --plot figures/funds-rate.png, data: quarterly}

reasons:
  misprint:
    text: >-
      The paper repeats figures from another row. Table 2 has the same four biases of CYSVAR-VAR in
      all three panels with a ratio of 2. Table 4 has the two-variable DSVAR's correlations again
      for the three-variable one.
  calibration:
    up_to: 0.05
    text: >-
      The coefficients in section 2.2 are not those of Table 1's calibration, which does reproduce
      Tables 2 to 4.
  model:
    text: >-
      The paper only sketches its sticky-price model, and gives no monetary rule. Ours is a
      reconstruction with its markup and adjustment cost.
  vintage:
    bundled_only: true
    text: The bundled data are a later vintage than the paper's.

exhibits:
  Table 1:
    title: Calibration
    setting: It is in the models rbc-two-shocks and rbc-three-shocks.

  Figures 1-2:
    title: Responses, two shocks
    plots: [figures/two-shocks.png]

  Section 2.2:
    title: The model's response
    rule: digits
    panels:
      hours on impact:
        ours: 100 * <model/irf/technology/h/0>
        rows:
          for a unit of technology: '0.3536'
      the ratio on impact:
        ours: 100 * (<model/irf/technology/c/0> - <model/irf/technology/y/0>)
        rows:
          for a unit of technology: '-0.4220'
      persistence:
        ours: <model/irf/technology/h/1> / <model/irf/technology/h/0>
        rows:
          of hours: '0.9622'
    differs:
    - {reason: calibration}

  Table 2:
    title: Bias, two shocks
    note: >-
      Rho is the preference shock's persistence, and ratio is its s.d. over technology's. Biases are
      summed over the periods shown. The rest are the estimated shock's correlations with the true
      ones.
    ours: <grid/points/{panel}/responses/hours/{row}/{column[0]}/{column[1]}>
    error: <grid/points/{panel}/responses/hours/{row}/{column[0]}_se/{column[1]}>
    rule: simulation
    columns: [bias 0, bias 0-4, bias 0-8, bias 0-12, technology, preference]
    keys: &keys
      rho 0.90, ratio 0.5: 0
      rho 0.90, ratio 1: 1
      rho 0.90, ratio 2: 2
      rho 0.95, ratio 0.5: 3
      rho 0.95, ratio 1: 4
      rho 0.95, ratio 2: 5
      rho 0.99, ratio 0.5: 6
      rho 0.99, ratio 1: 7
      rho 0.99, ratio 2: 8
      ratio 1: 0
      ratio 0.5: 1
      LSVAR: lsvar
      DSVAR: dsvar
      LSVAR of three: lsvar3
      DSVAR of three: dsvar3
      CYSVAR-AR: ar
      CYSVAR-VAR: var
      bias 0: [bias, 0]
      bias 0-4: [bias, 4]
      bias 0-8: [bias, 8]
      bias 0-12: [bias, 12]
      RMSE 0: [rmse, 0]
      RMSE 0-4: [rmse, 4]
      RMSE 0-8: [rmse, 8]
      RMSE 0-12: [rmse, 12]
      technology: [correlation, technology]
      preference: [correlation, preference]
    panels:
      rho 0.90, ratio 0.5:
        rows:
          LSVAR:      0.056  0.195  0.262  0.452  0.941  -0.101
          DSVAR:      0.215  1.047  1.732  2.230  0.931  0.250
          CYSVAR-AR:  0.022  0.123  0.355  0.649  0.953  0.013
          CYSVAR-VAR: 0.022  0.106  0.294  0.565  0.953  0.013
      rho 0.90, ratio 1:
        rows:
          LSVAR:      0.261  0.990  1.228  1.287  0.923  -0.198
          DSVAR:      0.690  3.307  5.752  8.015  0.859  0.419
          CYSVAR-AR:  0.070  0.228  0.326  0.540  0.949  -0.059
          CYSVAR-VAR: 0.069  0.249  0.332  0.558  0.949  -0.059
      rho 0.90, ratio 2:
        rows:
          LSVAR:      1.003  3.902  5.325  5.902  0.872  -0.365
          DSVAR:      1.925  9.197  16.251  23.132  0.728  0.596
          CYSVAR-AR:  0.4937  1.883  2.493  2.675  0.934  -0.180
          CYSVAR-VAR: 0.036  0.186  0.352  0.550  0.934  -0.180
      rho 0.95, ratio 0.5:
        rows:
          LSVAR:      0.047  0.183  0.222  0.256  0.924  -0.104
          DSVAR:      0.196  0.988  1.658  2.143  0.931  0.252
          CYSVAR-AR:  0.035  0.168  0.331  0.503  0.950  0.033
          CYSVAR-VAR: 0.035  0.169  0.331  0.513  0.950  0.033
      rho 0.95, ratio 1:
        rows:
          LSVAR:      0.259  1.101  1.641  1.959  0.899  -0.218
          DSVAR:      0.629  3.115  5.472  7.650  0.861  0.422
          CYSVAR-AR:  0.035  0.130  0.149  0.194  0.943  -0.038
          CYSVAR-VAR: 0.034  0.136  0.162  0.224  0.943  -0.038
      rho 0.95, ratio 2:
        rows:
          LSVAR:      1.025  4.436  6.820  8.430  0.835  -0.407
          DSVAR:      1.769  8.728  15.564  22.231  0.728  0.606
          CYSVAR-AR:  0.420  1.794  2.738  3.385  0.927  -0.167
          CYSVAR-VAR: 0.036  0.186  0.352  0.550  0.927  -0.167
      rho 0.99, ratio 0.5:
        rows:
          LSVAR:      0.002  0.006  0.038  0.108  0.874  -0.071
          DSVAR:      0.158  0.812  1.359  1.726  0.936  0.238
          CYSVAR-AR:  0.067  0.315  0.485  0.587  0.945  0.093
          CYSVAR-VAR: 0.068  0.338  0.559  0.710  0.945  0.093
      rho 0.99, ratio 1:
        rows:
          LSVAR:      0.158  0.737  1.280  1.792  0.842  -0.181
          DSVAR:      0.510  2.559  4.498  6.260  0.874  0.405
          CYSVAR-AR:  0.099  0.456  0.701  0.852  0.932  0.072
          CYSVAR-VAR: 0.100  0.473  0.760  0.958  0.932  0.072
      rho 0.99, ratio 2:
        rows:
          LSVAR:      0.760  3.570  6.065  8.243  0.788  -0.362
          DSVAR:      1.499  7.474  13.348  19.057  0.738  0.610
          CYSVAR-AR:  0.003  0.019  0.091  0.228  0.924  -0.007
          CYSVAR-VAR: 0.036  0.186  0.352  0.550  0.924  -0.007
    differs:
    - reason: misprint
      panels: ['rho 0.90, ratio 2', 'rho 0.95, ratio 2', 'rho 0.99, ratio 2']
      rows: [CYSVAR-VAR]
      columns: [bias 0, bias 0-4, bias 0-8, bias 0-12]

  Figure 3:
    title: Autocorrelations, preference shock
    note: At Table 1's calibration, which is not quite that of section 2.2's coefficients.
    curves:
      x: lag, in quarters
      y: autocorrelation
      lines:
        hours: <preference/autocorrelations/h>
        consumption to output: <preference/autocorrelations/cy>

  Figure 4:
    title: Autocorrelations, both shocks
    note: With rho_chi at 0.99, as in the text that introduces it.
    curves:
      x: lag, in quarters
      y: autocorrelation
      lines:
        hours: <persistent/autocorrelations/h>
        consumption to output: <persistent/autocorrelations/cy>
        capital over technology: <persistent/autocorrelations/k>

  Table 3:
    title: RMSE, two shocks
    note: The panels are Table 2's. RMSEs are summed over the periods shown.
    ours: <grid/points/{panel}/responses/hours/{row}/{column[0]}/{column[1]}>
    error: <grid/points/{panel}/responses/hours/{row}/{column[0]}_se/{column[1]}>
    rule: simulation
    columns: [RMSE 0, RMSE 0-4, RMSE 0-8, RMSE 0-12]
    keys: *keys
    panels:
      rho 0.90, ratio 0.5:
        rows:
          LSVAR:      0.184  0.824  1.317  1.731
          DSVAR:      0.243  1.210  2.060  2.767
          CYSVAR-AR:  0.169  0.782  1.271  1.695
          CYSVAR-VAR: 0.168  0.7864  1.294  1.726
      rho 0.90, ratio 1:
        rows:
          LSVAR:      0.434  1.835  2.727  3.318
          DSVAR:      0.726  3.511  6.132  8.583
          CYSVAR-AR:  0.341  1.517  2.286  2.825
          CYSVAR-VAR: 0.340  1.529  2.354  2.932
      rho 0.90, ratio 2:
        rows:
          LSVAR:      1.191  4.845  6.977  8.216
          DSVAR:      1.968  9.454  16.709  23.7937
          CYSVAR-AR:  0.813  3.448  5.014  5.950
          CYSVAR-VAR: 0.812  3.474  5.110  6.085
      rho 0.95, ratio 0.5:
        rows:
          LSVAR:      0.203  0.960  1.593  2.105
          DSVAR:      0.224  1.155  2.002  2.714
          CYSVAR-AR:  0.168  0.824  1.366  1.809
          CYSVAR-VAR: 0.168  0.832  1.408  1.878
      rho 0.95, ratio 1:
        rows:
          LSVAR:      0.471  2.155  3.464  4.452
          DSVAR:      0.663  3.319  5.869  8.256
          CYSVAR-AR:  0.354  1.649  2.659  3.430
          CYSVAR-VAR: 0.344  1.659  2.722  3.523
      rho 0.95, ratio 2:
        rows:
          LSVAR:      1.245  5.559  8.791  11.170
          DSVAR:      1.810  8.979  16.035  22.928
          CYSVAR-AR:  0.840  3.719  5.925  7.584
          CYSVAR-VAR: 0.803  3.7430  6.016  7.685
      rho 0.99, ratio 0.5:
        rows:
          LSVAR:      0.248  1.220  2.114  2.915
          DSVAR:      0.185  0.983  1.724  2.350
          CYSVAR-AR:  0.164  0.842  1.436  1.948
          CYSVAR-VAR: 0.164  0.855  1.496  2.042
      rho 0.99, ratio 1:
        rows:
          LSVAR:      0.520  2.519  4.359  6.015
          DSVAR:      0.542  2.763  4.913  6.910
          CYSVAR-AR:  0.354  1.776  3.030  4.118
          CYSVAR-VAR: 0.353  1.786  3.097  4.223
      rho 0.99, ratio 2:
        rows:
          LSVAR:      1.192  5.734  9.858  13.552
          DSVAR:      1.535  7.715  13.824  19.777
          CYSVAR-AR:  0.732  3.641  6.239  8.532
          CYSVAR-VAR: 0.730  3.644  6.292  8.602

  Figures 5-6:
    title: Responses, three shocks
    plots: [figures/three-shocks.png]

  Table 4:
    title: Bias and RMSE, three shocks
    note: >-
      Ratio is the other two shocks' s.d. over technology's, the inverse of the paper's label. It
      prints its CYSVAR rows twice, and they are here once. One row of RMSEs, and the last digit of
      some others, are not legible in our copy.
    ours: <three-shocks/points/{panel}/responses/hours/{row}/{column[0]}/{column[1]}>
    error: <three-shocks/points/{panel}/responses/hours/{row}/{column[0]}_se/{column[1]}>
    rule: simulation
    columns:
      [bias 0, bias 0-4, bias 0-8, bias 0-12, technology, RMSE 0, RMSE 0-4, RMSE 0-8, RMSE 0-12]
    keys: *keys
    panels:
      ratio 1:
        rows:
          LSVAR:          0.592  2.513  3.748  4.450  0.847  0.717  3.177  4.960  6.236
          DSVAR:          0.783  3.992  7.165  10.162  0.850  0.821  4.208  7.570  10.76
          LSVAR of three: 0.384  1.618  2.409  2.906  0.782  0.615  2.732  4.297  5.49
          DSVAR of three: 0.320  1.323  1.718  1.828  0.850  0.485  2.251  3.638  4.80
          CYSVAR-AR:      0.333  1.383  2.008  2.358  0.836  0.485  2.212  3.447  4.32
          CYSVAR-VAR:     0.316  1.272  1.779  2.005  0.836  0.469  2.108  3.357  4.34
      ratio 0.5:
        rows:
          LSVAR:          0.142  0.599  0.845  0.933  0.911  0.261  1.202  1.932  2.49
          DSVAR:          0.261  1.332  2.300  3.083  0.922  0.290  1.504  2.645  3.63
          LSVAR of three: 0.065  0.268  0.359  0.376  0.844  0.257  1.176  1.890  2.46
          DSVAR of three: 0.055  0.224  0.292  0.519  0.922  -  -  -  -
          CYSVAR-AR:      0.064  0.253  0.295  0.343  0.920  0.194  0.929  1.497  1.94
          CYSVAR-VAR:     0.054  0.195  0.228  0.325  0.920  0.187  0.893  1.494  2.01
    differs:
    - {reason: misprint, rows: [DSVAR of three], columns: [technology]}

  Figures 7-8:
    title: Responses, sticky prices
    note: The model is a reconstruction.
    plots: [figures/sticky-prices.png]

  Table 5:
    title: Bias and RMSE, sticky prices
    ours: <sticky-prices/points/0/responses/hours/{row}/{column[0]}/{column[1]}>
    error: <sticky-prices/points/0/responses/hours/{row}/{column[0]}_se/{column[1]}>
    rule: simulation
    columns:
      [bias 0, bias 0-4, bias 0-8, bias 0-12, technology, RMSE 0, RMSE 0-4, RMSE 0-8, RMSE 0-12]
    keys: *keys
    panels:
      sticky prices:
        rows:
          LSVAR:      0.469  1.315  1.952  2.378  0.899  0.691  2.306  3.500  4.376
          DSVAR:      0.258  2.716  5.129  7.287  0.849  0.292  2.952  5.534  7.883
          CYSVAR-AR:  0.469  0.555  1.043  1.600  0.901  0.679  1.763  2.492  3.128
          CYSVAR-VAR: 0.400  0.984  1.423  1.693  0.901  0.567  1.785  2.714  3.384
    differs:
    - {reason: model}

  Figure 9:
    title: Coverage of bootstrap bands
    note: >-
      The paper finds about 95% for ar and var at every period, and low coverage on impact for level
      and difference. It does not say which block bootstrap it uses.
    plots: [figures/coverage.png]

  Figure 10:
    title: Autocorrelations of US data
    curves:
      x: lag, in quarters
      y: autocorrelation
      lines:
        hours: <hours/autocorrelations/hours>
        consumption to output: <hours/autocorrelations/ratio>

  Section 4.1:
    title: Unit-root tests
    ours: <hours/adf/{row}/statistic>
    rule: digits
    panels:
      ADF statistics:
        rows:
          hours: '-2.74'
          ratio: '-2.93'
    differs:
    - {reason: vintage}

  Figure 11:
    title: US hours after technology
    plots: [figures/hours.png]

  Figure 12:
    title: US inflation after technology
    plots: [figures/inflation.png]

  Figure 13:
    title: The funds rate after technology
    plots: [figures/funds-rate.png]
