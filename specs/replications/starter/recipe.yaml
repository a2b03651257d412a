# A recipe for `replicate`: an SVAR and a model, to make your own from
#
#     hybridrbc replicate recipe.yaml -o results            # then open results/summary.md
#     hybridrbc replicate recipe.yaml -o results --record   # save the results as the expected ones
#     hybridrbc replicate recipe.yaml -o results --strict   # in CI: fail if any has changed

title: Technology and hours

# Each step is a command line. It reads files from this folder, and writes in the one after -o.
# A step runs again only if its line, its spec, its data or an earlier step's output has changed.
steps:
  svar: >-
    ivsvar feve-guay-hours.yaml -o runs/svar.h5
    --table tables/svar-{n}.tex --plot figures/svar.pdf --size 6.5x4.5
  fit:
    run: estimate hansen-var.yaml --method ml -o runs/fit.h5 --table tables/estimates.tex
    quick: --starts 2  # what --quick adds, for a trial
  shares: >-
    fevd runs/fit.h5 --table tables/shares-{n}.tex --plot figures/shares.pdf
    --title "Variance shares" --size 6.5

# To compare with figures that a paper printed, say where yours are in a step's JSON:
#
# exhibits:
#   Table 1:
#     title: Estimates
#     ours: <fit/parameters/{row}/estimate>
#     rule: se  # agree within a quarter of the printed standard error
#     panels:
#       technology:
#         rows:
#           rho: 0.9987 (0.0018)
#           sigma: 0.0056 (0.0004)
