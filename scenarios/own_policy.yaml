description: A harvest rule written in Python, in my_rules.py, beside a fixed rate.
years: 75
burn_in: 15
trials: 500
units:
  - name: Coastal streams
    # The rule reads each stream's forecast, so each needs an error of its own.
    forecast: {sd: 0.5, population_sd: 0.3}
    implementation: {unit_sd: 0.25, population_sd: 0.25, max_rate: 0.99}
    stocks:
      - name: coho
        freshwater_years: 2
        ocean_years: 1
        recruitment: {sd: 0.33, centered_on: mean, correlation: 0.15}
        marine: {survival: 0.07, sd: 0.7, centered_on: mean, correlation: 0.4, autocorrelation: 0.5}
        populations:
          - name: stream
            count: 20
            curve: logistic_hockey_stick
            productivity: {lognormal: {median: 65, sd: 0.6}}
            capacity: {lognormal: {median: 20000, sd: 0.7}}
            initial_spawners: 1000
            limit: 72
policies:
  - {type: fixed_rate, grid: {rate: [0.3, 0.5]}}
  # FILE:CLASS, with the file's path from this folder. The other keys go to its constructor.
  - type: my_rules.py:WeakStockGuard
    rate: 0.5
    grid: {tolerance: [0.1, 0.25]}
