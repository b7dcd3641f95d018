# The southern BC coho study of Korman and Tompkins (2007): 100 streams under 26 harvest rules.
format: 1
name: Southern BC coho
description: The study of Korman and Tompkins (2007), with 100 streams and 26 harvest rules.
years: 75
burn_in: 15
trials: 1000
seed: 2007
units:
  - name: Georgia Basin West
    forecast: {sd: 0.5}
    # The paper states no cap on the rate. One of 0.99 on each stream matches its results.
    implementation: {unit_sd: 0.25, population_sd: 0.25, max_rate: 0.99}
    stocks:
      - name: coho
        freshwater_years: 2
        ocean_years: 1
        # The paper's 0.39 and 0.65 are loadings on a shared deviate. Their squares are the
        # correlations between streams. Only the shared deviate is autocorrelated.
        recruitment:
          sd: 0.33
          centered_on: mean
          correlation: 0.1521
          autocorrelation: 0.3
          local_autocorrelation: 0
        marine:
          survival: 0.07
          sd: 0.9
          centered_on: mean
          correlation: 0.4225
          autocorrelation: 0.65
          local_autocorrelation: 0
        populations:
          - name: stream
            count: 100
            length_km: 12
            curve: logistic_hockey_stick
            productivity: {lognormal: {median: 65, sd: 0.625}}
            # The paper gives 1642 as the mean and 1292 as the median, but its table only
            # reproduces with 1642 as the median. That is our inference, not the authors' word:
            # southern_bc_coho_as_stated has 1292.
            capacity_per_km: {lognormal: {median: 1642, sd: 0.692}}
            initial_spawners: 1344
            limit_per_km: 6
policies:
  - type: fixed_rate
    grid: {rate: {from: 0.1, to: 0.8, step: 0.1}}
    search: {rate: [0, 0.8]}   # bounds for simsalmon optimize
  - type: ramp
    min_rate: 0.1
    grid: {floor: [7200, 25000], ceiling: [33600, 67200, 100800], max_rate: [0.4, 0.6, 0.8]}
    search: {floor: [0, 100000], ceiling: [0, 250000], min_rate: [0, 0.4], max_rate: [0.1, 0.9]}
