# A made-up case that was also run in samSim, the simulator of Fisheries and Oceans Canada.
format: 1
name: samSim cross-check
description: Three correlated Ricker populations whose long-run means are known from samSim.
years: 250
burn_in: 100
trials: 250
seed: 1
units:
  - name: river
    stocks:
      - name: salmon
        return_age: {3: 0.2, 4: 0.5, 5: 0.3}
        recruitment: {centered_on: mean, correlation: 0.5}
        populations:
          - {name: A, curve: ricker, ln_alpha: 1.0, b: 0.0001, recruitment_sd: 0.5}
          - {name: B, curve: ricker, ln_alpha: 1.5, b: 0.00005, recruitment_sd: 0.6}
          - {name: C, curve: ricker, ln_alpha: 2.0, b: 0.0002, recruitment_sd: 0.7}
policies:
  - {type: fixed_rate, rate: 0.4}
