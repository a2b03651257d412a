# A recipe for `replicate`: a whole empirical section, with no code
paper: >-
  Do hours rise or fall after a technology shock? The SVARs are those that Patrick Fève and Alain
  Guay compare in "Identification of technology shocks in structural VARs", Economic Journal 120
  (2010), where the one in differences is credited to Galí (1999).
title: Technology shocks and hours, by SVAR and by model
minutes: 1

# Figures get their captions from `exhibits`, so --title "" leaves them no title of their own.
steps:
  differences: >-
    ivsvar hours-differences -o runs/differences.h5 --table tables/differences-{n}.tex
    --plot figures/differences.pdf --size 6.5x5 --title ""
    --title "2=Responses to one s.d. with hours in differences, by quarters after impact"
    --title "3=Shares of forecast error variance with hours in differences, by quarters ahead"
    --note "2=In percent. Under each estimate is a 95% band from 1,000 bootstrap samples."
    --note "3=Horizon 1 is impact. Under each share is a 95% band from 1,000 bootstrap samples."
  history: >-
    ivsvar hours-differences --show decomposition --plot figures/history.pdf --size 6.5x5 --title ""
  variants: >-
    batch hours-differences hours-levels --grid svar.shifts=[],[1973Q2,1997Q2] -o runs/variants
    --table tables/variants-{n}.tex --plot figures/variants.pdf --size 6.5x2.8 --title ""
    --rename "hours-differences, shifts=[]=differences"
    --rename "hours-differences, shifts=[1973Q2,1997Q2]=differences, shifts"
    --rename "hours-levels, shifts=[]=levels"
    --rename "hours-levels, shifts=[1973Q2,1997Q2]=levels, shifts"
  two-step: >-
    ivsvar feve-guay-hours --set svar.methods=[lsvar,dsvar,ar] -o runs/two-step.h5
    --table tables/two-step-{n}.tex --plot figures/two-step.pdf --size 6.5x4.2 --title ""
  model:
    run: >-
      estimate hansen-unit-root-var --set data.sample=[1948Q1,2003Q4] -o runs/model.h5
      --table tables/model-{n}.tex
      --title "1=Hansen's model with random-walk technology and VAR errors, 1948Q1 to 2003Q4"
    quick: --method ml --starts 4
  overlay: >-
    irf runs/model.h5 runs/two-step.h5
    --match "productivity=100*diff(output - hours)" --match "ratio=100*(consumption - output)"
    --table tables/overlay-{n}.tex --plot figures/overlay.pdf --size 6.5x4.5 --title ""
  experiment:
    run: >-
      montecarlo runs/model.h5 --svar runs/two-step.h5
      --match "productivity=100*diff(output - hours)" --match "ratio=100*(consumption - output)"
      --table tables/experiment-{n}.tex --plot figures/experiment.pdf --size 6.5x4.5 --title ""
      --title "3=The response of hours in the model, and by SVAR on simulated and on real data"
    quick: --samples 100

exhibits:
  Table 1: {title: Responses with hours in differences, tables: [tables/differences-2.tex]}
  Figure 1:
    title: Responses with hours in differences
    note: Each is to one s.d. of a shock, with a 95% bootstrap band.
    plots: [figures/differences.pdf]
  Table 2: {title: Variance shares, tables: [tables/differences-3.tex]}
  Figure 2:
    title: Each shock's part in history
    note: The line is the data, less what the presample and the constant explain.
    plots: [figures/history.pdf]
  Table 3: {title: 'Differences or levels, and shifts', tables: [tables/variants-1.tex]}
  Figure 3:
    title: Differences or levels, and shifts
    note: >-
      Responses to one s.d. of technology, with 95% bootstrap bands. The shifts in the mean start
      in 1973Q2 and 1997Q2.
    plots: [figures/variants.pdf]
  Table 4: {title: The two-step estimator, tables: [tables/two-step-3.tex]}
  Figure 4:
    title: The two-step estimator
    note: The response of hours to one s.d. of technology, beside the two one-step SVARs.
    plots: [figures/two-step.pdf]
  Table 5: {title: The model's estimates, tables: [tables/model-1.tex]}
  Figure 5:
    title: The model beside the SVARs
    note: >-
      Responses to one s.d. of technology. The model's are posterior medians with 90% bands, and the
      SVARs' have 95% bootstrap bands, which are dotted.
    plots: [figures/overlay.pdf]
  Table 6: {title: The SVARs on the model's data, tables: [tables/experiment-3.tex]}
  Figure 6:
    title: The SVARs on the model's data
    note: >-
      Responses to one s.d. of technology. The shaded band holds 95% of the estimates on 1,000
      simulated samples, and the dotted one 95% of the model's true responses.
    plots: [figures/experiment.pdf]
