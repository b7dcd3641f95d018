# Skeena chum around 1920, after Gayeski (2015). The source gives no curve and no noise, so the run
# only just replaces itself, any harvest makes it shrink, and it has no reference points.
# To test harvest rules, give the stage a curve.
format: 1
name: Skeena chum
description: A chum life cycle whose survival at sea follows from growth, after Gayeski (2015).
years: 30
trials: 1
units:
  - name: Skeena
    stocks:
      - name: chum
        freshwater_years: 0  # Fry go straight to sea, so ocean age is total age.
        ocean_years: {3: 0.215, 4: 0.433, 5: 0.317, 6: 0.035}
        fecundity: {3: 3121, 4: 3483, 5: 3630, 6: 3674}
        marine:
          growth:
            smolt_length: 65
            # For each age at return, the fork length in mm at each age up to it.
            lengths:
              3: [265, 511, 720]
              4: [255, 484, 651, 773]
              5: [240, 448, 603, 728, 807]
              6: [220, 398, 541, 663, 751, 833]
            female_lengths:
              3: [265, 503, 698]
              4: [255, 462, 631, 761]
              5: [240, 421, 576, 705, 787]
              6: [220, 380, 512, 637, 717, 795]
        populations:
          - name: river
            stages:
              - {name: smolts, survival: 0.0247}
            initial_run: 312000
policies:
  - type: fixed_rate
    grid: {rate: [0, 0.1, 0.2]}
