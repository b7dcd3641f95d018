# The coho study in a good and a poor ocean, at each level of error that Korman and Tompkins (2007)
# try. That is 2 x 2 x 3 = 12 cases, which all meet the same random draws.
format: 1
extends: southern_bc_coho.yaml
name: Southern BC coho, swept
description: The coho study crossed with two marine survivals and the paper's levels of error.
# The two implementation errors move together, so they are named cases and not two sweeps.
cases:
  exact: {implementation.unit_sd: 0, implementation.population_sd: 0}
  loose: {implementation.unit_sd: 0.25, implementation.population_sd: 0.25}
  very loose: {implementation.unit_sd: 0.5, implementation.population_sd: 0.5}
sweep:
  marine.survival: [0.07, 0.035]
  forecast.sd: [0.5, 0.75]
# Scores use every trial. Keeping the yearly paths of fewer makes the file much smaller.
record: {trials: 100, population_trials: 2}
