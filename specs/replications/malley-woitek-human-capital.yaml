# The paper's horizon 0 is our 1. Rows of shares carry its numbering.
paper: >-
  Jim Malley and Ulrich Woitek, "Productivity shocks and aggregate cycles in an estimated
  endogenous growth model", CESifo Working Paper 2672 (2009).
title: Malley and Woitek (2009), human capital
minutes: 3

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
  human-capital:
    run: estimate human-capital-var -o runs/human-capital.h5
    quick: &brief --sampler rwmh --chains 16 --draws 1000 --burn 0 --thin 10 --starts 1
    data: quarterly
  rbc:
    run: >-
      estimate hansen-var -o runs/rbc.h5
      --set priors.beta=uniform(0.75,1) --set priors.delta=uniform(0,1)
    quick: *brief
    data: quarterly
  evidence: {run: marglik runs/human-capital.h5 runs/rbc.h5}
  shares:
    run: fevd runs/human-capital.h5 --horizons 1,2,5,9,11,21,41,inf --plot figures/shares.png
    quick: --draws 50
  rbc-shares:
    run: fevd runs/rbc.h5 --horizons 1,2,5,9,11,21,41,inf --plot figures/rbc-shares.png
    quick: --draws 50
  printed-shares:
    run: fevd human-capital-table-2 --horizons 1,2,5,9,11,21,41,inf
  printed-rbc-shares:
    run: fevd malley-woitek-var-estimates --horizons 1,2,5,9,11,21,41,inf
  responses:
    run: >-
      irf malley-woitek-var-estimates human-capital-var human-capital-no-externality
      --shock technology --shock tfp --horizon 100 --plot figures/responses.png

reasons:
  detrending:
    text: >-
      The paper divides the data by a path of human capital that it draws from those same data, and
      takes the likelihood of what is left. We keep human capital as a state, which gives the
      likelihood of the data themselves. So the posteriors, and the series whose variance is split,
      are not the same.
  mixing:
    text: >-
      The published posteriors are not those of chains that have mixed. In the RBC model the s.d. of
      A is 0.00003, where Ireland's standard error is 0.5. In the human-capital model the s.d. of
      sigma is 0.005, under a prior from 1 to 3.
  priors:
    text: >-
      The paper's priors on the errors, and on the RBC model's gamma and eta, are improper, so its
      marginal likelihoods are not defined. Ours are under proper versions of them.
  labels:
    text: >-
      The RBC model's six covariances are mislabelled. As printed they give output and consumption
      a correlation above 1. In the order of the authors' earlier paper, read as the upper triangle,
      they do not, and the published variance shares nearly follow.
  misprint:
    text: >-
      Tables 2 and 3 print different values of rho_b, which governs the infinite horizon. Ours is at
      Table 2's, and Table 3's comes much closer.
  rounding:
    up_to: 0.05
    text: >-
      Ours come from the printed estimates, whose covariances have one significant digit. There are
      covariances that round to those and give these figures.
  unknown:
    cause_unknown: true
    up_to: 0.05
    text: >-
      We have not found the cause. At the paper's own estimates, some of the errors' shares are not
      those that it prints.
  vintage:
    bundled_only: true
    text: >-
      The bundled data are a later vintage, in other units, with another measure of hours. Run this
      with --data ych.dat to see what differs on the authors' own.

exhibits:
  Table 1:
    title: Priors
    setting: They are in the spec human-capital-var, with proper priors for the errors.

  Tables 2 and 3:
    title: Posterior means and s.d.
    note: >-
      These are Table 3's. Table 2 repeats its human-capital columns, but for rho_b, 0.99949
      (0.00041), and the s.d. of sigma_b. The second entry labelled a_ch is taken as a_hc. The NSEs
      describe the paper's own chains, so they are not compared.
    rule: se
    panels:
      human capital, parameters:
        ours: <human-capital/parameters/{row}/mean>
        error: <human-capital/parameters/{row}/sd>
        rows:
          alpha:                        0.41775 (0.00341)
          A:                            0.24634 (0.00287)
          B:                            0.03092 (0.00058)
          beta:                         0.97028 (0.00219)
          delta_k:                      0.01179 (0.00027)
          delta_h:                      0.00449 (0.00013)
          n:                            1.00121 (0.00096)
          sigma:                        1.99150 (0.00470)
          theta:                        0.51216 (0.00280)
          rho_a:                        0.99425 (0.00165)
          rho_b:                        0.99898 (0.00082)
          sigma_a:                      0.00500 (0.00007)
          sigma_b:                      0.01000 (0.00014)
          ar1[output,output]:           -0.09240 (0.00251)
          ar1[consumption,output]:      -0.12444 (0.00245)
          ar1[hours,output]:            0.22004 (0.00425)
          ar1[output,consumption]:      0.16814 (0.00401)
          ar1[consumption,consumption]: -0.14867 (0.00184)
          ar1[hours,consumption]:       -0.17121 (0.00474)
          ar1[output,hours]:            -0.12401 (0.00183)
          ar1[consumption,hours]:       -0.02903 (0.00048)
          ar1[hours,hours]:             -0.00974 (0.00040)
      human capital, covariances:
        ours: <human-capital/derived/{row}/mean>
        error: <human-capital/derived/{row}/sd>
        rows:
          covariance[output,output]:           0.00113 (0.00014)
          covariance[output,consumption]:      0.00091 (0.00027)
          covariance[output,hours]:            -0.00353 (0.00019)
          covariance[consumption,consumption]: 0.00391 (0.00062)
          covariance[consumption,hours]:       -0.00677 (0.00035)
          covariance[hours,hours]:             0.02915 (0.00093)
      RBC, parameters:
        ours: <rbc/parameters/{row}/mean>
        error: <rbc/parameters/{row}/sd>
        rows:
          theta:                        0.23053 (0.00005)
          A:                            5.18544 (0.00003)
          beta:                         0.99050 (0.00002)
          delta:                        0.02346 (0.00003)
          gamma:                        0.00468 (0.00000)
          rho:                          0.99825 (0.00001)
          sigma:                        0.00540 (0.00030)
          ar1[output,output]:           1.36488 (0.00003)
          ar1[consumption,output]:      0.13823 (0.00003)
          ar1[hours,output]:            0.71462 (0.00004)
          ar1[output,consumption]:      0.38978 (0.00002)
          ar1[consumption,consumption]: 0.96848 (0.00005)
          ar1[hours,consumption]:       0.46005 (0.00002)
          ar1[output,hours]:            -0.49191 (0.00003)
          ar1[consumption,hours]:       -0.10444 (0.00003)
          ar1[hours,hours]:             0.22186 (0.00002)
      RBC, covariances:
        ours: <rbc/derived/{row}/mean>
        error: <rbc/derived/{row}/sd>
        rows:
          covariance[output,output]:           0.00008 (0.00001)
          covariance[output,consumption]:      0.00006 (0.00001)
          covariance[output,hours]:            0.00002 (0.00001)
          covariance[consumption,consumption]: 0.00004 (0.00001)
          covariance[consumption,hours]:       0.00002 (0.00000)
          covariance[hours,hours]:             0.00003 (0.00001)
    differs:
    - {reason: mixing}
    - {reason: detrending, panels: ['human capital, parameters', 'human capital, covariances']}
    - {reason: labels, panels: ['RBC, covariances']}
    - {reason: vintage}

  Figures 1-4:
    title: Variance shares
    note: Ours are of the series in levels, and the paper's of the series over human capital.
    plots: [figures/shares.png]

  Figure 5:
    title: Responses to productivity
    note: At the paper's estimates. Ours include the response of human capital itself.
    plots: [figures/responses.png]

  Figures 6-9:
    title: The two models' variance shares
    note: The RBC model's, to set beside the human-capital model's above.
    plots: [figures/rbc-shares.png]

  Section 5.3:
    title: The gain over the RBC model
    ours: <evidence/runs/0/log_marginal_likelihood> - <evidence/runs/1/log_marginal_likelihood>
    rule: percent
    panels:
      log marginal likelihood:
        rows:
          human capital less RBC: '847.68'
    differs:
    - {reason: detrending}
    - {reason: priors}

  Table 4:
    title: Human capital's variance shares
    note: Posterior medians, by the paper's horizon and by source.
    ours: <shares/{column[0]}/{panel}/{column[1]}/{row}>
    rule: point
    columns: &sources [tfp, learning, output error, consumption error, hours error]
    keys: &keys
      0: 0
      1: 1
      4: 2
      8: 3
      10: 4
      20: 5
      40: 6
      inf: 7
      tfp: [shares, tfp]
      learning: [shares, learning]
      technology: [shares, technology]
      output error: [error_shares, output]
      consumption error: [error_shares, consumption]
      hours error: [error_shares, hours]
    panels: &table-4
      output:
        rows:
          0:   0.0250  0.0008  0.6840  0.0295  0.2694
          1:   0.0297  0.0010  0.4052  0.1019  0.4689
          4:   0.0736  0.0035  0.3839  0.0978  0.4466
          8:   0.1302  0.0086  0.3580  0.0914  0.4166
          10:  0.1573  0.0118  0.3452  0.0884  0.4018
          20:  0.2739  0.0329  0.2867  0.0742  0.3335
          40:  0.4191  0.0841  0.2046  0.0532  0.2363
          inf: 0.3218  0.5779  0.0380  0.0095  0.0441
      consumption:
        rows:
          0:   0.0032  0.0001  0.0106  0.7408  0.2368
          1:   0.0065  0.0001  0.0151  0.7378  0.2311
          4:   0.0179  0.0001  0.0149  0.7276  0.2300
          8:   0.0360  0.0005  0.0146  0.7140  0.2259
          10:  0.0462  0.0011  0.0144  0.7060  0.2233
          20:  0.1032  0.0083  0.0132  0.6574  0.2085
          40:  0.2159  0.0428  0.0105  0.5512  0.1744
          inf: 0.2567  0.5664  0.0016  0.1221  0.0380
      investment:
        rows:
          0:   0.0023  0.0007  0.2494  0.6897  0.0329
          1:   0.0031  0.0010  0.1719  0.5724  0.2301
          4:   0.0072  0.0023  0.1714  0.5684  0.2291
          8:   0.0120  0.0038  0.1702  0.5649  0.2277
          10:  0.0142  0.0044  0.1697  0.5632  0.2271
          20:  0.0229  0.0068  0.1677  0.5562  0.2244
          40:  0.0338  0.0094  0.1651  0.5481  0.2210
          inf: 0.0573  0.0235  0.1564  0.5286  0.2120
      hours:
        rows:
          0:   0.0000  0.0001  0.0102  0.0318  0.9578
          1:   0.0000  0.0002  0.0113  0.0338  0.9543
          4:   0.0000  0.0004  0.0113  0.0344  0.9535
          8:   0.0001  0.0007  0.0113  0.0344  0.9532
          10:  0.0001  0.0009  0.0113  0.0344  0.9530
          20:  0.0001  0.0015  0.0113  0.0344  0.9525
          40:  0.0001  0.0024  0.0112  0.0343  0.9516
          inf: 0.0001  0.0163  0.0111  0.0338  0.9382
    differs:
    - {reason: detrending}
    - {reason: mixing}
    - {reason: vintage}

  Table 4, check:
    title: The same, at their estimates
    note: >-
      Ours come from the printed Table 2, and use no data. That sets the calculation of the shares
      apart from the estimation. The paper prints medians over draws, whose rows miss 1 by up to
      0.025. That may be why the errors' columns differ, but independent draws with its s.d. bring
      only half of them into line.
    ours: <printed-shares/{column[0]}/{panel}/{column[1]}/{row}>
    rule: point
    columns: *sources
    keys: *keys
    panels: *table-4
    differs:
    - {reason: misprint, rows: [inf]}
    - reason: unknown
      rows: ['0', '1', '4', '8', '10', '20', '40']
      columns: [output error, consumption error, hours error]

  Table 5:
    title: The RBC model's variance shares
    note: >-
      Posterior medians, by the paper's horizon and by source. Entries that are not legible in our
      copy are left out.
    ours: <rbc-shares/{column[0]}/{panel}/{column[1]}/{row}>
    rule: point
    columns: &rbc-sources [technology, output error, consumption error, hours error]
    keys: *keys
    panels: &table-5
      output:
        rows:
          0:  0.4951  -  0.0422  0.0357
          1:  0.3932  0.4825  0.0967  0.0251
          10: 0.2411  0.4735  0.2743  0.0075
          20: 0.3027  0.4041  0.2835  0.0064
          40: 0.4203  0.3293  0.2429  -
      consumption:
        rows:
          0:   0.2513  0.0860  0.6227  0.0366
          1:   0.2579  0.1113  0.5951  0.0327
          4:   0.2748  0.1696  0.5298  0.0240
          10:  0.3211  0.2086  0.4526  0.0158
          20:  0.4258  0.1892  0.3721  0.0112
          40:  0.5916  0.1358  0.2641  0.0076
          inf: 0.9232  0.0255  0.0496  0.0014
      investment:
        rows:
          0:   0.3520  0.4854  0.1447  0.0121
          1:   0.2920  0.6291  0.0660  0.0084
          4:   0.1852  0.7295  0.0798  0.0039
          10:  0.1480  0.6854  0.1623  0.0026
          20:  0.1606  0.6442  0.1903  0.0025
          40:  0.1837  0.6215  0.1897  0.0025
          inf: 0.3790  0.4722  0.1447  0.0019
      hours:
        rows:
          0:   0.4375  0.1339  0.0712  0.3535
          1:   0.2098  0.4019  0.2168  0.1668
          4:   0.0575  0.5527  0.3437  0.0445
          8:   0.0292  0.5456  0.4008  0.0229
          10:  0.0248  0.5350  0.4193  0.0197
          20:  0.0186  0.5004  0.4637  0.0160
          40:  0.0172  0.4887  0.4772  0.0156
          inf: 0.0171  0.4877  0.4783  0.0156
    differs:
    - {reason: mixing}
    - {reason: vintage}

  Table 5, check:
    title: The same, at their estimates
    note: Ours come from the printed Table 3, with its covariances relabelled, and use no data.
    ours: <printed-rbc-shares/{column[0]}/{panel}/{column[1]}/{row}>
    rule: point
    columns: *rbc-sources
    keys: *keys
    panels: *table-5
    differs:
    - {reason: rounding}

  Footnote 12:
    title: VAR against VARMA errors
    omitted: >-
      Its gap of 317.27 rests on improper priors, so there is nothing to match, and the run is long.
      To make it, estimate human-capital-varma and give the run to marglik.

  Appendix table:
    title: Linearised coefficients
    setting: It has formulas only. The model is linearised from its equations instead.
