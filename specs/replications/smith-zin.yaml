paper: >-
  Gregor W. Smith and Stanley E. Zin, "Real business cycle realizations", Queen's Economics
  Department Working Paper 1253 (1997).
title: Smith and Zin (1997)
minutes: 1

data:
  quarterly:
    bundled: >-
      The bundled quarterly data cover the paper's dates, but have nonfarm business hours, all
      government purchases, and capital built from private investment.
    authors: >-
      a quarterly file with dates, 1955Q1 to 1992Q4, and the columns output, consumption, hours,
      government, capital and population, in real levels.
    settings:
      [output=output, consumption=consumption, hours=hours, government=government,
       capital=capital, population=population, investment=null, government_share=null,
       data.frequency=quarterly]
  annual:
    bundled: >-
      The bundled annual data are the Penn World Table's for 1951 to 2017. The paper's run from 1925
      to 1994, through the Depression and the war.
    authors: >-
      an annual file with dates, 1925 to 1994, and the columns output, consumption, hours,
      government, capital and population, in real levels.
    settings:
      [output=output, consumption=consumption, hours=hours, government=government,
       capital=capital, population=population, data.series=null, 'data.sample=[1925,1994]',
       data.frequency=annual]

steps:
  annual:
    run: realize smith-zin-annual -o runs/annual.h5 --plot figures/annual.png
    data: annual
  quarterly:
    run: realize smith-zin-quarterly -o runs/quarterly.h5 --plot figures/quarterly.png
    data: quarterly

reasons:
  instruments:
    text: >-
      The paper's instruments are lagged Euler errors. The static error can be zero throughout, so
      they do not identify the rules, and the answer depends on the start. Ours are the states. To
      see this, give realize the flag --set instruments=errors.
  scaling:
    text: Our rules are in log deviations from the steady state, so the constants are not the same.
  data:
    bundled_only: true
    text: The authors' data are not bundled. Ours are other series of a later vintage.
  years:
    bundled_only: true
    text: The bundled annual data start in 1951, so they lack the Depression and the war.

exhibits:
  Table 1:
    title: Annual decision rules
    note: >-
      Many published standard errors are so large that anything would lie within them, so the rule
      here does not use them.
    ours: <annual/models/{column}/rules/{panel}/{row}>
    error: <annual/models/{column}/se/{panel}/{row}>
    rule: percent
    columns: &models [divisible-1, divisible-2, indivisible-1, indivisible-2]
    panels:
      consumption:
        rows:
          constant: -3.3668 (0.2624)  -7.1635 (0.5088)  0.1683 (0.7169)  0.2022 (0.1331)
          z:        2.1148 (0.3413)  1.8636 (1.3777)  -1.1414 (0.0684)  -1.1891 (3.3695)
          z(-1):    '-  0.9626 (1.8869)  -  0.0941 (2.0383)'
          g:        -0.5912 (0.1632)  -0.7181 (0.3150)  0.0837 (0.1821)  0.0940 (12.5051)
          k:        0.5345 (0.3678)  1.9370 (2.3470)  0.8947 (0.2616)  0.8470 (3.0194)
      hours:
        rows:
          constant: 0.5024 (0.3546)  2.9457 (1.2635)  -5.8476 (2.1724)  -5.9504 (12.5652)
          z:        -0.8878 (0.3173)  -1.1879 (0.9019)  6.4889 (0.2073)  6.6336 (0.0279)
          z(-1):    '-  -0.3547 (0.5127)  -  -0.2852 (86.9649)'
          g:        0.4921 (0.4449)  0.6442 (0.3822)  -0.2535 (0.5518)  -0.2847 (4.1573)
          k:        -0.2234 (0.3761)  -1.0119 (1.0334)  -1.7113 (0.7926)  -1.5666 (86.9649)
    differs:
    - {reason: scaling, rows: [constant]}
    - {reason: instruments}
    - {reason: data}
    - {reason: years}

  Table 2:
    title: Annual volatilities
    note: These are coefficients of variation.
    rule: percent
    panels:
      history:
        ours: <annual/history/variation/{row}>
        rows:
          output:      '0.1222'
          capital:     '0.1758'
          hours:       '0.1017'
          consumption: '0.0721'
      models:
        ours: <annual/models/{column}/variation/{row}>
        columns: *models
        rows:
          output:      0.1859  0.2008  0.5508  0.5428
          capital:     0.0944  0.0456  0.3577  0.3556
          hours:       0.1255  0.1327  0.4632  0.4499
          consumption: 0.0871  0.0955  0.3335  0.2511
    differs:
    - {reason: instruments, panels: [models]}
    - {reason: data}
    - {reason: years}

  Figures 1-7:
    title: Annual shocks, paths and spectra
    plots: [figures/annual.png]

  Table 3:
    title: Quarterly decision rules
    note: >-
      Many published standard errors are so large that anything would lie within them, so the rule
      here does not use them.
    ours: <quarterly/models/{column}/rules/{panel}/{row}>
    error: <quarterly/models/{column}/se/{panel}/{row}>
    rule: percent
    columns: *models
    panels:
      consumption:
        rows:
          constant: -2.3897 (0.3057)  -2.2819 (0.5382)  -1.7752 (0.0114)  -1.7617 (0.0129)
          z:        1.1839 (0.3157)  1.3155 (0.4392)  0.8422 (0.0317)  0.8390 (32.9054)
          z(-1):    '-  -0.1232 (1.3971)  -  -0.0119 (4.7909)'
          g:        -0.4373 (1.6402)  -0.5172 (2.3489)  -0.1581 (0.3260)  -0.1689 (8.3310)
          k:        0.5157 (0.0741)  0.6034 (0.1607)  0.4766 (0.0038)  0.4771 (9.5703)
      hours:
        rows:
          constant: -0.0478 (7.3376)  -0.2735 (4.9287)  0.0191 (0.1209)  -0.0012 (10.1575)
          z:        -0.3098 (9.7190)  -0.2996 (2.8188)  0.4937 (0.0657)  0.5433 (0.0001)
          z(-1):    '-  0.0511 (0.6658)  -  -0.0165 (10.5009)'
          g:        0.5880 (14.6377)  0.5551 (7.7494)  0.4627 (0.9489)  0.5114 (1.1731)
          k:        -0.2060 (0.4906)  -0.2805 (0.3060)  -0.4432 (0.0085)  -0.4460 (10.4492)
    differs:
    - {reason: scaling, rows: [constant]}
    - {reason: instruments}
    - {reason: data}

  Table 4:
    title: Quarterly volatilities
    note: These are coefficients of variation.
    rule: percent
    panels:
      history:
        ours: <quarterly/history/variation/{row}>
        rows:
          output:      '0.0401'
          capital:     '0.0276'
          hours:       '0.0344'
          consumption: '0.0316'
      models:
        ours: <quarterly/models/{column}/variation/{row}>
        columns: *models
        rows:
          output:      0.0540  0.0555  0.0621  0.0646
          capital:     0.0590  0.0712  0.0736  0.0778
          hours:       0.0307  0.0256  0.0361  0.0391
          consumption: 0.0562  0.0638  0.0561  0.0574
    differs:
    - {reason: instruments, panels: [models]}
    - {reason: data}

  Figures 8-14:
    title: The same, quarterly
    plots: [figures/quarterly.png]
