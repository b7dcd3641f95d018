# An illustration: every number is invented, and none describes a real river.
format: 1
name: Chinook with a hatchery
description: An illustrative Chinook stock with ocean and mark-selective fisheries and a hatchery.
years: 60
burn_in: 20
trials: 500
seed: 5
units:
  - name: river
    forecast: {sd: 0.3}
    observation: {escapement: {sd: 0.15}}
    fisheries:
      # Others manage the troll fishery. A cohort meets it in each year at sea.
      - name: troll
        where: ocean
        rate: 0.15
        vulnerability: {age: {1: 0.1, 2: 0.6, 3: 1, 4: 1}}
        implementation: {unit_sd: 0.2}
      # The target is the share of marked fish killed. The same effort kills some of the
      # unmarked fish that anglers release, even when the hatchery releases none.
      - name: sport
        mark_selective: true
        gear: sport
        rate_of: marked
        implementation: {unit_sd: 0.15, max_rate: 0.9}
    stocks:
      - name: fall Chinook
        freshwater_years: 1
        recruitment: {sd: 0.35, centered_on: mean}
        marine:
          survival: 0.02  # To ocean age 1.
          later_survival: {2: 0.7, 3: 0.8, 4: 0.9}
          maturation: {1: 0.05, 2: 0.3, 3: 0.7, 4: 1}
          sd: 0.5
          centered_on: mean
          autocorrelation: 0.5
        fecundity: {1: 500, 2: 3500, 3: 5000, 4: 6000}
        upstream: {loss: 0.05}
        fitness: {heritability: 0.5}
        populations:
          - name: mainstem
            curve: beverton_holt
            productivity: 0.16    # Smolts for each egg.
            capacity: 600000
            limit: 1000           # Of natural-origin spawners.
            hatchery:
              release: 500000
              smolts_per_spawner: 1800
              natural_share: 0.5
              max_natural_take: 0.2
              relative_survival: 0.5
              mark_rate: 0.95
              surplus_removal: 0.5
              relative_success: 0.8
sweep:
  hatchery.release: [0, 500000, 2000000]
policies:
  - type: fixed_rate
    grid: {rate: [0, 0.3, 0.6]}
  - name: ramp on natural fish
    type: ramp
    indicator: natural_forecast
    floor: 1000
    ceiling: 3000
    max_rate: 0.8
metrics:
  - {type: mean, of: fitness, name: fitness}
