# The curves, ages, forecast and control rule of Johnston (2013). The report does not simulate them.
format: 1
name: Thompson and Chilcotin steelhead
description: Two steelhead stocks under the control rule and the forecast of Johnston (2013).
first_year: 2013
years: 40
trials: 1000
seed: 2013
units:
  - name: Interior Fraser
    forecast: {method: autoregressive, intercept: 2.3025, slope: 0.7093}
    stocks:
      # The report takes its reference points from the mean curves, so ln_alpha is the fitted value
      # plus half the variance. Ages are the means of the sampled years. Limits are the 80th
      # percentiles of Sgen. Initial spawners are those of 2005 to 2012.
      - name: Chilcotin
        return_age: {5: 0.018, 6: 0.715, 7: 0.249, 8: 0.018}
        recruitment: {sd: 0.749, centered_on: mean}
        populations:
          - name: Chilcotin River
            curve: ricker
            ln_alpha: 1.1238  # 0.8433 + 0.749^2 / 2
            b: 0.0006922
            limit: 296
            initial_spawners: [384, 552, 374, 158, 350, 144, 374, 307]
      - name: Thompson
        return_age: {4: 0.0286, 5: 0.8466, 6: 0.1189, 7: 0.0058, 8: 0.0001}
        recruitment: {sd: 0.610, centered_on: mean}
        populations:
          - name: Thompson River
            curve: ricker
            ln_alpha: 1.2276  # 1.0415 + 0.610^2 / 2
            b: 0.0005446
            limit: 431
            initial_spawners: [2300, 1500, 930, 1200, 690, 590, 500, 1000]
cases:
  long-term productivity: {}
  # The last productivity of the report's Kalman fits (1.22 and 1.69), held from now on.
  recent productivity:
    recruitment.centered_on: median
    Chilcotin.ln_alpha: 0.199
    Chilcotin.b: 0.0008662
    Thompson.ln_alpha: 0.525
    Thompson.b: 0.0006887
policies:
  - {name: unfished, type: fixed_rate, rate: 0}
  # The report says that the rate rises progressively. We take that as a straight line.
  - {name: control rule, type: ramp, floor: 727, ceiling: 1950, max_rate: 0.125}
  - {name: always 12.5%, type: fixed_rate, rate: 0.125}
metrics:
  - {name: below_concern, type: chance_below, threshold: 1950}
  - {name: above_target, type: chance_above, threshold: 4682}
