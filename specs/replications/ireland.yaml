# The journal article's tables match Ireland's ych.dat. The working paper's used an older file.
paper: >-
  Peter N. Ireland, "A method for taking models to the data", Journal of Economic Dynamics and
  Control 28 (2004), and Federal Reserve Bank of Cleveland Working Paper 9903 (1999).
title: Ireland (2004 and 1999)
minutes: 2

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
  hybrid:
    run: estimate hansen-var --method ml -o runs/hybrid.h5
    quick: --starts 8
    data: quarterly
  shares: {run: fevd runs/hybrid.h5}
  stability:
    run: stability hansen-var --at 1980Q1
    quick: --starts 8
    data: quarterly
  # A search from many starts finds a higher maximum on the early windows, at which capital has no
  # share. To follow his, these climb from his estimates.
  forecasts:
    run: forecast ireland-1999-table-1 --evaluate --first 1985Q1 --starts 0 --uncentred
    quick: --first 2000Q3
    data: quarterly
  diagonal:  # one start, so that it stays on his maximum
    run: estimate ireland-2004-table-6 --method ml --starts 1 -o runs/diagonal.h5
    data: quarterly
  diagonal-forecasts:
    run: forecast ireland-2004-table-6 --evaluate --first 1985Q1 --starts 0 --uncentred
    quick: --first 2000Q3
    data: quarterly
  diagonal-search:
    run: estimate hansen-ar --method ml -o runs/diagonal-search.h5
    quick: --starts 8
    data: quarterly
  hybrid-1999:
    run: >-
      estimate ireland-1999-table-1 --method ml --starts 1 -o runs/hybrid-1999.h5
      --set data.sample=[1960Q1,1997Q3]
    data: quarterly
  shares-1999: {run: fevd ireland-1999-table-1}
  stability-1999:  # from 1980, the bundled data have a higher maximum, on a flat ridge
    run: stability ireland-1999-table-1 --at 1980Q1 --starts 1 --set data.sample=[1960Q1,1997Q3]
    data: quarterly
  forecasts-1999:
    run: >-
      forecast ireland-1999-table-1 --evaluate --first 1985Q1 --starts 0 --uncentred
      --set data.sample=[1960Q1,1997Q3]
    quick: --first 1995Q4
    data: quarterly

reasons:
  vintage:
    bundled_only: true
    text: >-
      The bundled data are a later vintage, in other units, with another measure of hours. Run this
      with --data ych.dat to see what differs on the authors' own.
  older-data:
    text: >-
      The 1999 paper used an earlier release of the data, in 1992 dollars, which ych.dat replaced
      and which we do not have. Ours are for the same dates, 1960Q1 to 1997Q3.
  boundary:
    text: >-
      The errors' covariance is singular in both subsamples. Our tests hold it there. His use a
      Hessian in its entries, which crosses that edge. Neither statistic is chi-square.
  hessian:
    text: >-
      His standard errors come from one-sided differences, and ours from central ones. One-sided
      steps of 0.000001, which are large beside the covariances, nearly give his for the whole
      sample. From 1980 they do not even give a definite Hessian.

exhibits:
  2004 Table 1:
    title: Estimates
    note: >-
      We estimate correlations, so his covariances are set beside products of our estimates, which
      have no standard errors.
    ours: <hybrid/parameters/{row}/estimate>
    error: <hybrid/parameters/{row}/se>
    rule: se
    keys: &pairs
      covariance[output,consumption]: [output, consumption]
      covariance[output,hours]: [output, hours]
      covariance[consumption,hours]: [consumption, hours]
    panels:
      parameters:
        rows:
          gamma:                        0.0045 (0.0001)
          theta:                        0.2292 (0.0065)
          eta:                          1.0051 (0.0005)
          A:                            5.1847 (0.5048)
          rho:                          0.9987 (0.0018)
          sigma:                        0.0056 (0.0004)
          ar1[output,output]:           1.3655 (0.1572)
          ar1[output,consumption]:      0.3898 (0.1402)
          ar1[output,hours]:            -0.4930 (0.1342)
          ar1[consumption,output]:      0.1380 (0.0712)
          ar1[consumption,consumption]: 0.9690 (0.0565)
          ar1[consumption,hours]:       -0.1046 (0.0665)
          ar1[hours,output]:            0.7153 (0.2123)
          ar1[hours,consumption]:       0.4605 (0.1593)
          ar1[hours,hours]:             0.2219 (0.1566)
          sd[output]:                   0.0070 (0.0013)
          sd[consumption]:              0.0069 (0.0007)
          sd[hours]:                    0.0018 (0.0021)
      covariances:
        ours: >-
          <hybrid/parameters/sd[{row[0]}]/estimate>
          * <hybrid/parameters/sd[{row[1]}]/estimate>
          * <hybrid/parameters/correlation[{row[0]},{row[1]}]/estimate>
        error: ''
        rows:
          covariance[output,consumption]: 0.00002989 (0.00001064)
          covariance[output,hours]:       0.00000903 (0.00000722)
          covariance[consumption,hours]:  0.00001237 (0.00000573)
    differs:
    - {reason: hessian, only_errors: true}
    - {reason: vintage}

  2004 Table 2:
    title: Technology's variance shares
    ours: 100 * <shares/shares/{row}/technology/{column}>
    error: 100 * <shares/shares_se/{row}/technology/{column}>
    rule: se
    columns: &horizons ['1', '4', '8', '12', '20', '40', inf]
    keys: &positions {1: 0, 4: 1, 8: 2, 12: 3, 20: 4, 40: 5, inf: 6}
    panels:
      percent by quarters ahead:
        rows:
          output:      61.8430 (10.5671)  35.5003 (6.9624)  28.7467 (6.7700)  29.4831 (7.5183)
                       35.3378 (9.1640)  48.4763 (11.0600)  89.9399 (13.9401)
          consumption: 31.0978 (6.2456)  32.9700 (6.7755)  35.7260 (8.1005)  39.5799 (9.2015)
                       48.5522 (10.8000)  65.4138 (11.3685)  95.7378 (6.4410)
          investment:  44.0529 (8.0988)  25.2808 (4.8840)  18.2636 (4.3737)  17.4674 (4.6860)
                       18.8007 (5.3565)  21.6648 (6.1571)  50.6782 (32.5590)
          hours:       84.8526 (31.3148)  10.5126 (2.1338)  4.0181 (0.9832)  2.8049 (0.8210)
                       2.2471 (0.7983)  2.0734 (0.8574)  2.0609 (0.8770)
    differs:
    - {reason: hessian, only_errors: true, columns: ['1']}
    - {reason: vintage}

  2004 Table 3:
    title: Estimates before and from 1980
    ours: <stability/{column}/parameters/{row}/estimate>
    error: <stability/{column}/parameters/{row}/se>
    rule: se
    columns: [before, after]
    keys: *pairs
    panels:
      parameters:
        rows:
          gamma:                        0.0046 (0.0001)  0.0042 (0.0002)
          theta:                        0.2190 (0.0045)  0.2457 (0.0077)
          eta:                          1.0053 (0.0005)  1.0046 (0.0012)
          A:                            5.6309 (0.2842)  5.0535 (0.9839)
          rho:                          0.9935 (0.0099)  0.9966 (0.0135)
          sigma:                        0.0050 (0.0015)  0.0042 (0.0009)
          ar1[output,output]:           1.2553 (0.2013)  1.1390 (0.1360)
          ar1[output,consumption]:      0.1657 (0.1558)  0.6564 (0.2970)
          ar1[output,hours]:            -0.3837 (0.1633)  -0.5332 (0.1092)
          ar1[consumption,output]:      0.1216 (0.0889)  0.0768 (0.0999)
          ar1[consumption,consumption]: 0.9065 (0.0677)  1.1172 (0.1409)
          ar1[consumption,hours]:       -0.1143 (0.0601)  -0.1479 (0.2176)
          ar1[hours,output]:            0.6380 (0.2449)  0.3722 (0.1460)
          ar1[hours,consumption]:       0.1689 (0.2225)  0.5337 (0.6014)
          ar1[hours,hours]:             0.4232 (0.2362)  0.3562 (0.1839)
          sd[output]:                   0.0090 (0.0024)  0.0056 (0.0013)
          sd[consumption]:              0.0084 (0.0009)  0.0051 (0.0009)
          sd[hours]:                    0.0049 (0.0032)  0.0013 (0.0010)
      covariances:
        ours: >-
          <stability/{column}/parameters/sd[{row[0]}]/estimate>
          * <stability/{column}/parameters/sd[{row[1]}]/estimate>
          * <stability/{column}/parameters/correlation[{row[0]},{row[1]}]/estimate>
        error: ''
        rows:
          covariance[output,consumption]: 0.00004982 (0.00002080)  0.00001542 (0.00000774)
          covariance[output,hours]:       0.00002959 (0.00003403)  0.00000682 (0.00000379)
          covariance[consumption,hours]:  0.00002201 (0.00001458)  0.00000518 (0.00000595)
    differs:
    - {reason: hessian, only_errors: true, columns: [after]}
    - {reason: vintage}

  2004 Table 4:
    title: Tests of stability
    ours: <stability/tests/wald_{row}/statistic>
    rule: percent
    panels:
      Wald statistics:
        rows:
          all:        '74.5383'
          structural: '15.3546'
          errors:     '54.1925'
    differs:
    - {reason: boundary}
    - {reason: hessian}
    - {reason: vintage}

  2004 Table 5:
    title: Forecasts from 1985
    note: >-
      The RMSEs are in percent, by quarters ahead. S is Diebold and Mariano's statistic, in his
      form, with autocovariances about zero. Both models have several maxima, so the first window
      climbs from his estimates.
    columns: &ahead ['1', '2', '3', '4']
    keys: &steps {1: 0, 2: 1, 3: 2, 4: 3}
    panels:
      RMSE of the hybrid:
        ours: 100 * <forecasts/rmse/{row}/hybrid/{column}>
        rule: percent
        rows:
          output:      0.8319  1.6810  2.5706  3.4501
          consumption: 0.5371  0.8849  1.2361  1.6208
          investment:  3.2441  5.8452  8.8561  11.9088
          hours:       0.5345  1.2973  2.2239  3.2436
      RMSE of the diagonal model:
        ours: 100 * <diagonal-forecasts/rmse/{row}/hybrid/{column}>
        rule: percent
        rows:
          output:      0.6935  1.2201  1.7117  2.1613
          consumption: 0.4781  0.7022  0.9093  1.1688
          investment:  3.1803  4.6807  6.1267  7.4359
          hours:       0.5663  1.0753  1.5589  2.0097
      RMSE of a VAR(1):
        ours: 100 * <forecasts/rmse/{row}/var1/{column}>
        rule: digits
        rows:
          output:      1.0163  1.8602  2.6015  3.2472
          consumption: 0.5554  0.8963  1.2110  1.5308
          investment:  4.0511  6.7590  9.1619  11.2436
          hours:       0.7439  1.4743  2.2072  2.9236
      RMSE of a VAR(2):
        ours: 100 * <forecasts/rmse/{row}/var2/{column}>
        rule: digits
        rows:
          output:      0.9490  1.9783  2.9944  3.8845
          consumption: 0.5854  1.0228  1.4828  1.9111
          investment:  3.4950  6.6361  9.9190  12.8333
          hours:       0.4458  1.1096  1.9253  2.7838
      S of the hybrid against a VAR(1):
        ours: <forecasts/diebold_mariano/{row}/var1/{column}>
        rule: normal
        rows:
          output:      4.2047  1.7496  0.2110  -0.9795
          consumption: 0.9207  0.2572  -0.2818  -0.6440
          investment:  4.2287  2.0408  0.5264  -0.9300
          hours:       4.3000  1.5516  -0.0953  -1.1794
      S of the hybrid against a VAR(2):
        ours: <forecasts/diebold_mariano/{row}/var2/{column}>
        rule: normal
        rows:
          output:      2.1937  1.5608  1.1815  0.8642
          consumption: 1.1583  1.4070  1.2813  1.0203
          investment:  1.2140  1.3146  0.9559  0.6083
          hours:       -4.4089  -2.6781  -2.1450  -1.9447
      S of the diagonal model against a VAR(1):
        ours: <diagonal-forecasts/diebold_mariano/{row}/var1/{column}>
        rule: normal
        rows:
          output:      3.9323  2.3712  1.7474  1.4071
          consumption: 2.3321  1.9189  1.4721  1.1254
          investment:  3.0864  2.3256  1.7907  1.4927
          hours:       3.5831  2.5072  2.2060  2.0702
      S of the diagonal model against a VAR(2):
        ours: <diagonal-forecasts/diebold_mariano/{row}/var2/{column}>
        rule: normal
        rows:
          output:      2.8708  2.1497  1.7631  1.5245
          consumption: 2.7518  2.3575  1.9652  1.6083
          investment:  1.0464  1.7969  1.6306  1.4754
          hours:       -3.4761  0.3892  1.7386  1.8918
    differs:
    - {reason: vintage}

  2004 Table 6:
    title: Estimates with diagonal errors
    note: >-
      Ours climb from his estimates. On his data that maximum is only a local one: the step
      diagonal-search finds a higher one.
    ours: <diagonal/parameters/{row}/estimate>
    error: <diagonal/parameters/{row}/se>
    rule: se
    panels:
      parameters:
        rows:
          gamma:                        0.0038 (0.0003)
          theta:                        0.5126 (0.0760)
          eta:                          1.0051 (0.0011)
          A:                            0.9871 (0.4904)
          rho:                          0.9989 (0.0015)
          sigma:                        0.0091 (0.0006)
          ar1[output,output]:           -0.9843 (0.0279)
          ar1[consumption,consumption]: 0.9998 (0.0003)
          ar1[hours,hours]:             0.9942 (0.0061)
          sd[output]:                   0.0001 (0.0001)
          sd[consumption]:              0.0061 (0.0003)
          sd[hours]:                    0.0073 (0.0004)
    differs:
    - {reason: vintage}

  1999 Table 1:
    title: Estimates
    note: >-
      Ours climb from his estimates. On ych.dat a search from many starts finds higher maxima, the
      best with a capital share near zero.
    ours: <hybrid-1999/parameters/{row}/estimate>
    error: <hybrid-1999/parameters/{row}/se>
    rule: se
    keys: *pairs
    panels:
      parameters:
        rows:
          gamma:                        0.0045 (0.0001)
          theta:                        0.2342 (0.0046)
          eta:                          1.0039 (0.0005)
          A:                            6.0952 (0.5927)
          rho:                          0.9983 (0.0024)
          sigma:                        0.0050 (0.0003)
          ar1[output,output]:           1.1961 (0.1042)
          ar1[output,consumption]:      0.5693 (0.1434)
          ar1[output,hours]:            -0.5656 (0.1288)
          ar1[consumption,output]:      0.0983 (0.0620)
          ar1[consumption,consumption]: 1.1497 (0.0656)
          ar1[consumption,hours]:       -0.1977 (0.0757)
          ar1[hours,output]:            0.4177 (0.1035)
          ar1[hours,consumption]:       0.4773 (0.1395)
          ar1[hours,hours]:             0.3297 (0.0964)
          sd[output]:                   0.0060 (0.0009)
          sd[consumption]:              0.0057 (0.0006)
          sd[hours]:                    0.0006 (0.0016)
      covariances:
        ours: >-
          <hybrid-1999/parameters/sd[{row[0]}]/estimate>
          * <hybrid-1999/parameters/sd[{row[1]}]/estimate>
          * <hybrid-1999/parameters/correlation[{row[0]},{row[1]}]/estimate>
        error: ''
        rows:
          covariance[output,consumption]: 0.00001813 (0.00000613)
          covariance[output,hours]:       0.00000160 (0.00000288)
          covariance[consumption,hours]:  0.00000323 (0.00000308)
    differs:
    - {reason: older-data}

  1999 Table 2:
    title: Variance shares, from Table 1
    note: >-
      Ours come from the rounded estimates in his Table 1, and use no data. So they have no
      standard errors.
    ours: 100 * <shares-1999/shares/{row}/technology/{column}>
    rule: se
    columns: *horizons
    keys: *positions
    panels:
      percent by quarters ahead:
        rows:
          output:      63.7468 (7.4107)  36.2954 (6.1128)  27.8473 (6.6408)  28.3861 (7.7473)
                       34.3150 (9.5320)  45.4542 (12.2212)  84.9800 (19.8384)
          consumption: 34.1186 (5.8732)  28.2569 (5.7496)  27.4942 (7.1697)  30.3149 (8.7008)
                       38.4756 (11.0472)  52.9727 (14.4447)  90.3517 (14.2374)
          investment:  42.7775 (6.4653)  29.4801 (5.0084)  22.1535 (5.0172)  21.8195 (5.6030)
                       23.9082 (6.2863)  27.0359 (7.0614)  51.3788 (30.2073)
          hours:       97.8137 (11.7038)  17.1219 (4.0571)  5.6879 (1.4949)  3.7631 (1.1457)
                       2.9524 (1.0593)  2.4723 (1.1227)  2.2882 (1.3138)

  1999 Table 3:
    title: Estimates before and from 1980
    ours: <stability-1999/{column}/parameters/{row}/estimate>
    error: <stability-1999/{column}/parameters/{row}/se>
    rule: se
    columns: [before, after]
    keys: *pairs
    panels:
      parameters:
        rows:
          gamma:                        0.0046 (0.0001)  0.0043 (0.0002)
          theta:                        0.2307 (0.0048)  0.2369 (0.0048)
          eta:                          1.0046 (0.0005)  1.0033 (0.0004)
          A:                            6.3576 (0.2582)  6.4266 (0.3356)
          rho:                          0.9927 (0.0100)  0.9718 (0.0412)
          sigma:                        0.0040 (0.0012)  0.0033 (0.0012)
          ar1[output,output]:           1.1590 (0.1615)  0.8793 (0.2499)
          ar1[output,consumption]:      0.3328 (0.1831)  0.6900 (0.2246)
          ar1[output,hours]:            -0.4850 (0.1322)  -0.3867 (0.1772)
          ar1[consumption,output]:      0.1265 (0.0826)  -0.0090 (0.0987)
          ar1[consumption,consumption]: 1.0413 (0.0860)  1.1849 (0.1075)
          ar1[consumption,hours]:       -0.2224 (0.0711)  -0.1349 (0.0882)
          ar1[hours,output]:            0.3732 (0.1544)  0.2228 (0.1534)
          ar1[hours,consumption]:       0.2130 (0.1690)  0.3993 (0.1185)
          ar1[hours,hours]:             0.4863 (0.1315)  0.5499 (0.1470)
          sd[output]:                   0.0073 (0.0022)  0.0070 (0.0007)
          sd[consumption]:              0.0062 (0.0009)  0.0061 (0.0010)
          sd[hours]:                    0.0035 (0.0027)  0.0023 (0.0005)
      covariances:
        ours: >-
          <stability-1999/{column}/parameters/sd[{row[0]}]/estimate>
          * <stability-1999/{column}/parameters/sd[{row[1]}]/estimate>
          * <stability-1999/{column}/parameters/correlation[{row[0]},{row[1]}]/estimate>
        error: ''
        rows:
          covariance[output,consumption]: 0.00002664 (0.00001400)  0.00002858 (0.00000990)
          covariance[output,hours]:       0.00000881 (0.00001954)  0.00001590 (0.00000153)
          covariance[consumption,hours]:  0.00000461 (0.00000934)  0.00001093 (0.00000478)
    differs:
    - {reason: older-data}

  1999 Table 4:
    title: Tests of stability
    ours: <stability-1999/tests/wald_{row}/statistic>
    rule: percent
    panels:
      Wald statistics:
        rows:
          all:        '40.2731'
          structural: '9.0709'
          errors:     '27.6233'
    differs:
    - {reason: older-data}

  1999 Table 5:
    title: Forecasts from 1985
    columns: *ahead
    keys: *steps
    panels:
      RMSE of the hybrid:
        ours: 100 * <forecasts-1999/rmse/{row}/hybrid/{column}>
        rule: percent
        rows:
          output:      0.6373  1.1883  1.7046  2.1873
          consumption: 0.5743  0.8559  1.1190  1.4495
          investment:  2.7228  4.4673  5.9743  7.1188
          hours:       0.4192  0.9138  1.4840  2.1113
      RMSE of a VAR(1):
        ours: 100 * <forecasts-1999/rmse/{row}/var1/{column}>
        rule: digits
        rows:
          output:      0.8488  1.4912  1.9987  2.3778
          consumption: 0.5895  0.8749  1.1138  1.3571
          investment:  3.6074  5.9378  7.6938  9.0156
          hours:       0.7323  1.4194  2.0750  2.6915
      S of the hybrid against a VAR(1):
        ours: <forecasts-1999/diebold_mariano/{row}/var1/{column}>
        rule: normal
        rows:
          output:      3.5418  2.2876  1.5419  0.7620
          consumption: 0.5257  0.3124  -0.0443  -0.5028
          investment:  3.3774  2.2188  1.7465  1.5859
          hours:       4.5319  2.7056  2.1005  1.7485
    differs:
    - {reason: older-data}
