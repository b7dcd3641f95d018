# With the capacity that the paper states, catch and escapement come out about a fifth too low.
format: 1
extends: southern_bc_coho.yaml
name: Southern BC coho, as stated
description: The same study with the median capacity that the paper states, which misses its table.
set:
  capacity_per_km.lognormal.median: 1292
