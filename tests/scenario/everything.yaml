# Most keys at once, for fuzzing.
format: 1
name: everything
years: 6
burn_in: 1
first_year: 1
trials: 2
seed: 3
record: {trials: 1, population_trials: all}
covariates:
  flow: {value: 2, sd: 0.2, centered_on: median, autocorrelation: 0.3, min: 0.1, reference: 2}
  heat:
    {value: 0, sd: 1, distribution: normal, brood_offset: 1, observation: {sd: 0.1, lag: 1}}
units:
  - name: north
    forecast: {sd: 0.3, bias: 1.1, population_sd: 0.1}
    implementation: {unit_sd: 0.2, population_sd: 0.1, bias: 1, max_rate: 0.9}
    observation: {escapement: {sd: 0.2}, catch: {bias: 0.9}, marine_survival: {sd: 0.1}}
    fisheries:
      - {name: troll, where: ocean, rate: 0.1, vulnerability: {age: {2: 0.5}}}
      - {name: food, quota: 20}
      - {name: sport, mark_selective: true, release_mortality: 0.1, retention: 0.9}
    stocks:
      - name: chinook
        freshwater_years: {1: 0.7, 2: 0.3}
        age_sd: 0.2
        recruitment: {sd: 0.3, centered_on: mean, correlation: 0.2, autocorrelation: 0.3}
        marine:
          survival: 0.05
          sd: 0.5
          centered_on: median
          correlation: 0.5
          ocean: gulf
          later_survival: {2: 0.7, 3: 0.8}
          maturation: {2: 0.4, 3: 1}
          changes: {survival: {regimes: {factor: 0.5, mean_years: 4}}}
        upstream: {loss: 0.1, sd: 0.2}
        straying: {rate: 0.05}
        fitness: {heritability: 0.5, selection_variance: 100, trait_variance: 10}
        populations:
          - name: a
            count: 2
            length_km: 3
            curve: logistic_hockey_stick
            productivity: {lognormal: {median: 90, sd: 0.3}}
            capacity_per_km: {uniform: {min: 5000, max: 9000}}
            limit_per_km: 6
            covariates: {flow: 0.3, heat: -0.1}
            changes: {capacity: {trend: {factor: 0.5, from: 1, to: 4}}}
          - name: b
            stages:
              - {name: fry, curve: beverton_holt, productivity: 400, capacity: 90000}
              - {name: smolt, survival: {beta: {mean: 0.3, sd: 0.1}}}
            initial_spawners: 300
            allee_offset: 2
            hatchery:
              {release: 5000, smolts_per_spawner: 900, max_natural_take: 0.3, natural_share: 0.5,
               relative_survival: 0.5, mark_rate: 0.9, relative_success: 0.8}
  - name: south
    forecast: {method: autoregressive, intercept: 3, slope: 0.5}
    assessment: {every: 1, min_years: 3}
    stocks:
      - name: sockeye
        return_age: {2: 0.8, 3: 0.2}
        recruitment: {sd: 0.4, centered_on: median, correlation: [[1, 0.3], [0.3, 1]]}
        draws: {ln_alpha: [1.2, 1.5]}
        populations:
          - {name: c, curve: larkin, ln_alpha: draws, b: 0.001, lagged_b: [0.0001], limit: 50}
          - name: d
            curve: schnute_kronlund
            shape: 0.5
            productivity: {normal: {mean: 4, sd: 0.1, min: 1}}
            equilibrium: 800
            scale: 1
            recruitment_sd: 0.2
            limit: 0.8 * smsy
            changes:
              productivity: {random_walk: {sd: 0.1}, step: {factor: 0.7, year: 3}}
              scale: {factors: {1: 1, 2: 1, 3: 0.5, 4: 1, 5: 1, 6: 1}}
      - name: steelhead
        freshwater_years: 1
        ocean_years: {1: 0.5, 2: 0.5}
        marine: {growth: {smolt_length: 150, lengths: {1: [400], 2: [400, 700]}, a: 0.6}}
        fecundity: {1: 3000, 2: 5000}
        female_share: 0.6
        repeat_spawning: {survival: 0.1, max_spawnings: 3}
        whole_fish: true
        populations:
          - {name: e, curve: hockey_stick, productivity: 0.02, capacity: 900, initial_run: 40,
             quasi_extinction: 2}
policies:
  - {type: fixed_rate, search: {rate: [0, 0.8]}}
  - {type: ramp, floor: 10, ceiling: smsy, grid: {max_rate: {from: 0.2, to: 0.4, step: 0.2}}}
  - type: change_cap
    max_change: 0.2
    policy:
      type: tiers
      tiers:
        - {rate: 0.1}
        - {above: {escapement: 100}, years: 2, policy: {type: escapement_goal, goal: 200}}
metrics:
  - {type: chance_above, threshold: 100, name: enough}
cases:
  poor: {chinook.marine.sd: 0.6}
