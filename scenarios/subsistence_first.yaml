# An illustration: every number is invented, and none describes a real river.
name: Subsistence first
description: An illustrative mixed-stock Chinook river with subsistence and commercial fisheries.
years: 50
burn_in: 10
trials: 500
seed: 14
units:
  - name: river
    forecast: {sd: 0.28}
    in_season: {sd: 0.2}      # a test fishery sharpens the forecast, but not by much
    implementation: {unit_sd: 0.1, max_rate: 0.9}
    fisheries:                # in the order that the fish meet them
      - {name: commercial}
      - {name: subsistence, need: 67000}
    stocks:
      - name: Chinook
        return_age: {4: 0.2, 5: 0.4, 6: 0.38, 7: 0.02}
        recruitment: {sd: 0.5, centered_on: median, autocorrelation: 0.5, correlation: 0.5}
        populations:
          - {name: lower, curve: ricker, productivity: 7, equilibrium: 90000, limit: 9000}
          - {name: middle, curve: ricker, productivity: 5, equilibrium: 80000, limit: 8000}
          - {name: upper, curve: ricker, productivity: 3, equilibrium: 45000, limit: 4500}
policies:
  - type: priority
    name: on the forecast
    order: &order             # in order of priority
      - {fishery: subsistence, cap: 85000}
      - {fishery: commercial, buffer: 20000, cap: 100000}
    grid: {goal: [65000, 90000, 120000]}
  - type: priority
    name: in season
    control: in_season
    order: *order
    grid: {goal: [65000, 90000, 120000]}
metrics:
  - {type: chance_below, threshold: 65000, name: under_65000}
  - {type: conservation_failure, by: population}
