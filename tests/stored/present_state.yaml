# A made-up scenario with the keys that followed the first release. present_state.h5 holds its
# results. Never edit or remake either.
format: 1
name: Present state
first_year: 2021
years: 12
burn_in: 0
trials: 3
seed: 2
record: {also: [estimated_smsy, adult_productivity]}
covariates:
  pinks: {value: 1, sd: 0.3, centered_on: median, observed: {2019: 1.2, 2020: 0.8}}
units:
  - name: river
    forecast: {sd: {uniform: {min: 0.2, max: 0.4}}, centered_on: median, method: sibling}
    in_season: {sd: 0.15}
    implementation: {population_sd: 0.1, population_autocorrelation: 0.5, distribution: beta}
    observation: {escapement: {sd: 0.2}, ages: {sd: 0.1}}
    assessment: {method: kalman, drift_sd: 0.15, min_years: 4}
    fisheries:
      - name: troll
        where: ocean
        rate: 0.1
        rate_in: adult_equivalents
        drop_off: 0.05
        retention: {1: 0.2}
        release_mortality: 0.2
      - {name: commercial}
      - {name: subsistence, need: 800}
    stocks:
      - name: Chinook
        freshwater_years: 1
        ocean_years: {1: 0.2, 2: 0.5, 3: 0.3}
        fecundity: {1: 3000, 2: 4000, 3: 5000}
        female_share: {1: 0.1, 2: 0.5, 3: 0.6}
        changes:
          ocean_years.3: {trend: {factor: 0.5, from: 2021, to: 2030}}
        marine:
          survival: {beta: {mean: 0.05, sd: 0.005}}
          covariates: {pinks: -0.3}
          competition: {halved_at: 2000000}
        recruitment: {sd: 0.4, centered_on: median, skew: -2, degrees_of_freedom: 8}
        fitness: {floor: 0.5}
        populations:
          - name: upper
            curve: ricker
            productivity: 0.05
            capacity: 150000
            limit: 0.2 * smax
            recruitment_autocorrelation: 0.5
            recruitment_cap: 400000
            initial_spawners: 2500
            initial_recruits: {2017: 4000, 2018: {uniform: {min: 2000, max: 3000}}}
            initial_residual: -0.3
            changes:
              productivity: {random_walk: {sd: 0.1, persistence: 0.9, initial_level: -0.2}}
            observed:
              spawners: {2015: 3100, 2016: 2800, 2017: 2500, 2018: 2600, 2019: 2200, 2020: 2400}
              catch: {2015: 1900, 2016: 1500, 2017: 1400, 2018: 900, 2019: 700, 2020: 600}
          - name: lower
            curve: beverton_holt
            productivity: 0.06
            capacity: 200000
            limit: 500
            initial_spawners: equilibrium
            outside_strays: {fish: 40}
            hatchery:
              release: 50000
              smolts_per_spawner: 1000
              relative_survival: 0.5
              max_natural_take: 0.2
              groups:
                - {name: early, share: 0.4, relative_survival: 0.3}
                - {name: late, share: 0.6}
policies:
  - type: priority
    name: subsistence first
    goal: 4000
    control: in_season
    order: [{fishery: subsistence, cap: 1000}, {fishery: commercial, buffer: 500}]
  - type: by_fishery
    name: assessed goal
    rates:
      subsistence: {type: fixed_rate, rate: 0.1}
      commercial: {type: escapement_goal, goal: smsy, cap: 1500}
metrics:
  - {type: zones}
