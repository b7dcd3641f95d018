# A scenario of format 1, with no noise. format_1.h5 holds its results. Never edit or remake either.
format: 1
name: Format 1
first_year: 2001
years: 6
burn_in: 2
trials: 2
seed: 1
units:
  - name: river
    stocks:
      - name: pink
        return_age: 2
        populations:
          - {name: creek, curve: ricker, productivity: 3, b: 0.001, initial_spawners: 500, limit: 150}
sweep: {productivity: [3, 5]}
policies:
  - type: fixed_rate
    grid: {rate: [0.25, 0.75]}
