# The two curves that Irvine et al. (2001) fitted to North Thompson coho. The report does not
# simulate them. The data do not tell them apart, but the risks that they imply differ greatly.
format: 1
name: North Thompson coho
description: North Thompson coho with and without depensation, after Irvine et al. (2001).
first_year: 2001
years: 30
trials: 1000
seed: 2001
units:
  - name: North Thompson
    stocks:
      - name: coho
        return_age: 3
        # The report prints no sd. Each here is that of its data about its curve.
        recruitment: {sd: 0.947, centered_on: median}
        populations:
          - name: river
            curve: ricker
            ln_alpha: 1.281
            b: 1.22e-5
            initial_spawners: [9125, 8916, 7032]  # 1998 to 2000.
            limit: 8986  # The report's provisional limit.
cases:
  Ricker: {}
  Allee: {ln_alpha: 1.808, b: 2.13e-5, allee_offset: 5211, recruitment.sd: 0.931}
policies:
  - type: fixed_rate
    grid: {rate: [0, 0.03, 0.1, 0.2, 0.4, 0.68]}
