# Stillaguamish steelhead in the 1890s: model 5 of Gayeski (2015). It has no noise.
# The source counts females. These counts are of both sexes, so they are twice as large.
format: 1
name: Stillaguamish steelhead
description: A steelhead life cycle with freshwater stages and repeat spawners, after Gayeski (2015).
years: 50
trials: 1
units:
  - name: Stillaguamish
    stocks:
      - name: steelhead
        freshwater_years: 2
        # Tables go by ocean age, which is the total age less 2.
        marine:
          survival: 0.2
          later_survival: {2: 0.92, 3: 0.93, 4: 0.94}
          maturation: {1: 0.0422, 2: 0.3564, 3: 0.4366, 4: 1}
        fecundity: {1: 3200, 2: 4000, 3: 5000, 4: 6000}
        repeat_spawning:
          survival: {1: 0.46, 2: 0.558, 3: 0.658}  # 0.5, 0.6 and 0.7 of that of immature fish.
          fecundity: {2: 3400, 3: 4300, 4: 5400}
        populations:
          - name: river
            stages:
              - {name: fry, survival: 0.2}
              # The capacity is 2 sexes x alpha x 1 / beta.
              - {name: parr, curve: beverton_holt, productivity: 0.2, capacity: 1298000}
              - {name: smolts, survival: 0.3}
            initial_spawners: equilibrium
policies:
  - {name: unfished, type: fixed_rate, rate: 0}
  # The rate climbs to 0.545 in six years. The source does not say how, and a straight line fits.
  - name: early fishery
    type: schedule
    rates: {1: 0.090833, 2: 0.181667, 3: 0.2725, 4: 0.363333, 5: 0.454167, 6: 0.545}
