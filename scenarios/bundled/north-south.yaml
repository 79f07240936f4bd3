# A made-up market with the shape that Hirth and Schlecht (2020) study: cheap wind and dear plant in the north, most load
# in the south, and too little line between them. In one zone the spot market sells more northern power than can flow.
# The lists reach the price cap, and in the north go below the wind's offer.
name: north-south
description: >-
  One zone with a bottleneck, and redispatch at offers. Northern firms may bid below cost, to be paid for backing down.
grid:
  lines:
    - {from: 1, to: 2, reactance: 0.1, limit: 300}
    - {from: 1, to: 3, reactance: 0.2, limit: 100}
    - {from: 2, to: 4, reactance: 0.2, limit: 100}
    - {from: 3, to: 4, reactance: 0.1, limit: 300}
loads: {2: 60, 3: 150, 4: 200}
gencos:
  - {name: Wind, bus: 1, capacity: 180, cost: 0}
  - {name: Coal, bus: 2, capacity: 120, cost: 30, bids: [-10, 1, 15, 30, 60, 100]}
  - {name: Oil, bus: 2, capacity: 60, cost: 70, bids: [-10, 1, 15, 40, 70, 100]}
  - {name: Gas A, bus: 3, capacity: 200, cost: 45, bids: [45, 55, 65, 80, 100]}
  - {name: Gas B, bus: 4, capacity: 200, cost: 50, bids: [50, 60, 70, 85, 100]}
  - {name: Peaker, bus: 4, capacity: 150, cost: 90}
market: {pricing: zonal, redispatch: offer, price_cap: 100}
