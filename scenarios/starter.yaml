description: One population and a few harvest rules, to copy and edit.
years: 60
burn_in: 10                   # the first 10 years are fished but not scored
trials: 1000                  # simulated futures; every rule meets the same ones
units:                        # a unit is forecast and fished together
  - name: My river
    forecast: {sd: 0.3}       # errors are lognormal; 0.3 is roughly 30%
    implementation: {unit_sd: 0.15, max_rate: 0.95}   # how far fishing misses its target
    stocks:
      - name: sockeye
        return_age: {4: 0.7, 5: 0.3}
        recruitment: {sd: 0.6, centered_on: median, autocorrelation: 0.3}
        populations:
          - name: Main stem
            curve: ricker
            productivity: 4       # adults for each spawner, when spawners are few
            equilibrium: 20000    # spawners with no fishing
            limit: 4000           # a year with fewer spawners is a conservation failure
policies:
  - {type: fixed_rate, grid: {rate: [0.2, 0.4, 0.6]}}   # a grid tries each value
  - {type: ramp, floor: 5000, ceiling: 20000, min_rate: 0.05, max_rate: 0.6}   # on the forecast
  - {type: escapement_goal, goal: smsy, max_rate: 0.7}
