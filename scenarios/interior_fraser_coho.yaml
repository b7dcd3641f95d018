# The curves are a least-squares fit to Fisheries and Oceans Canada's broods of 1998 to 2016:
#   ln(R/S) = ln_alpha - b S + 0.2517 ln(smolt survival / 0.01), with sd 0.546.
# Whatever is marked "illustration" is our own choice, and is not how these fish are managed.
format: 1
name: Interior Fraser coho
description: Five coho populations, a US and a Canadian fishery, and an illustrative three-tier rule.
first_year: 2017
years: 40
trials: 1000
seed: 2014
covariates:
  smolt_survival:
    value: 0.012          # The mean of those broods. None had more than 0.036.
    sd: 0.6               # This and the autocorrelation are illustrations, near those years' own.
    autocorrelation: 0.4
    centered_on: mean
    reference: 0.01
    brood_offset: 2       # Smolts leave two years after spawning, and most return a year later,
    observation: {lag: 2, sd: 0.2}   # so a season knows the smolts of two years before.
units:
  - name: Interior Fraser
    # The errors, here and in the sighting of survival, are illustrations.
    implementation: {unit_sd: 0.25}
    observation: {escapement: {sd: 0.2}}
    fisheries:
      - {name: US, share: 0.5}
      - {name: Canada, share: 0.5}
    stocks:
      - name: coho
        return_age: {3: 0.89, 4: 0.11}
        # 0.36 is the mean correlation between two populations' residuals.
        recruitment: {sd: 0.546, centered_on: median, correlation: 0.36}
        # Spawners are those of 2014 to 2016, and 2014 stands in for 2013.
        populations:
          - {name: Fraser Canyon, ln_alpha: 1.617, b: 4.412e-4, initial_spawners: [1048, 352, 1160],
             curve: ricker, covariates: {smolt_survival: 0.2517}, limit: 1000}
          - {name: Lower Thompson, ln_alpha: 0.994, b: 1.204e-4, initial_spawners: [7447, 5182, 13369],
             curve: ricker, covariates: {smolt_survival: 0.2517}, limit: 1000}
          - {name: Middle Fraser, ln_alpha: 0.888, b: 1.229e-4, initial_spawners: [3081, 1354, 13600],
             curve: ricker, covariates: {smolt_survival: 0.2517}, limit: 1000}
          - {name: North Thompson, ln_alpha: 1.251, b: 8.336e-5, initial_spawners: [5244, 3178, 16914],
             curve: ricker, covariates: {smolt_survival: 0.2517}, limit: 1000}
          - {name: South Thompson, ln_alpha: 0.874, b: 8.711e-5, initial_spawners: [2270, 2392, 15023],
             curve: ricker, covariates: {smolt_survival: 0.2517}, limit: 1000}
        # The limits of 1,000 spawners are illustrations.
cases:
  survival as it was: {}
  # An illustration: survival climbs to 0.072 by 2030, beyond any that the curves were fitted to.
  survival recovers:
    covariates.smolt_survival.changes.value: {trend: {factor: 6, from: 2020, to: 2030}}
policies:
  - {name: no fishing, type: fixed_rate, rate: 0}
  # At low status the Pacific Salmon Treaty allows each country 10%.
  - {name: always low status, type: fixed_rate, rate: 0.2}
  - name: three tiers     # The two upper tiers are an illustration.
    type: tiers
    tiers:
      - {name: low, rate: 0.2}
      - {name: moderate, rate: 0.3, years: 3, above: {smolt_survival: 0.03, escapement: 27000}}
      - {name: abundant, rate: 0.45, years: 3, above: {smolt_survival: 0.06, escapement: 40000}}
  - {name: always abundant, type: fixed_rate, rate: 0.45}
# The recovery objectives of Decker et al. (2014): the chance of meeting each in the last year.
metrics:
  - {name: short_term_objective, type: chance_above, threshold: 20000, geometric_mean: 3, when: end}
  - {name: long_term_objective, type: chance_above, threshold: 40000, geometric_mean: 3, when: end}
