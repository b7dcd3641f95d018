# The risk analysis of the Skagit River steelhead plan (2016), Tables 9 and 10.
format: 1
name: Skagit steelhead
description: The stepped harvest rule of the Skagit plan (2016), under two curves and cuts in survival.
years: 25  # The plan has no ages, so each "year" is a generation.
trials: 1500
seed: 2016
units:
  - name: Ricker
    stocks:
      - name: steelhead
        return_age: 1
        recruitment: {sd: 0.4690, centered_on: median}  # A variance of 0.22.
        populations:
          - name: Skagit
            curve: ricker
            productivity: 2.56
            smax: 9529
            initial_run: &first_run {normal: {mean: 7182, sd: 2553.5, min: 1}}
            limit: 500  # The critical threshold.
  - name: Beverton-Holt
    stocks:
      - name: steelhead
        return_age: 1
        recruitment: {sd: 0.5196, centered_on: median}  # A variance of 0.27.
        populations:
          # R = S / (a + b S), with a = 0.128 and b = 1.08e-4.
          - name: Skagit
            curve: beverton_holt
            productivity: 7.8125
            capacity: 9259.26
            initial_run: *first_run
            limit: 500
  # The plan's Ricker figures only come out if a cut lowers productivity and leaves the
  # equilibrium alone. That understates the risk from a true loss of survival, which `scale` gives.
  - name: Ricker with equilibrium held
    stocks:
      - name: steelhead
        return_age: 1
        recruitment: {sd: 0.4690, centered_on: median}
        populations:
          - name: held
            curve: ricker
            productivity: 2.56
            equilibrium: 8949
            initial_run: *first_run
            limit: 500
cases:
  no cut: {}
  15% cut: {Skagit.scale: 0.85, held.productivity: 2.176}
  20% cut: {Skagit.scale: 0.80, held.productivity: 2.048}
  25% cut: {Skagit.scale: 0.75, held.productivity: 1.920}
  30% cut: {Skagit.scale: 0.70, held.productivity: 1.792}
  35% cut: {Skagit.scale: 0.65, held.productivity: 1.664}
policies:
  - {name: unfished, type: fixed_rate, rate: 0}
  - {name: plan, type: stepped, thresholds: [4000, 6000, 8000], rates: [0.04, 0.10, 0.20, 0.25]}
metrics:
  # base_ keeps each threshold where it was before the cut.
  - {name: above_smsy, type: chance_above, threshold: base_smsy}
  - {name: above_rebuilding, type: chance_above, threshold: 0.6 * base_equilibrium}
  - {name: above_viable, type: chance_above, threshold: 44619}
