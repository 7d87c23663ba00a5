# yaml-language-server: $schema=../schemas/plant.schema.json
#
# A week in an assay laboratory. It is synthetic: every unit, time and order is made up.
# The week begins on a Wednesday, so it holds a weekend, and on that Sunday the clocks go forward.
format: 1
name: laboratory-week
start: 2027-03-24 06:00
timezone: Europe/Berlin

# Paths are relative to this file.
facility: laboratory-week/facility.yaml
recipes: laboratory-week/recipes.csv
orders: laboratory-week/orders.csv

running:
  # Loaded last night, with samples that need no more scheduling.
  - {unit: dryer, machine: 2, until: 2027-03-24 08:00}

horizon: {length: 24h, grid: NUD60}
rolling: {periods: 7, every: 24h}
objective: balanced
solver: {time_limit: 3s}
