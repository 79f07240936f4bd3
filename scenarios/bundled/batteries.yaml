# A made-up market. In the evening each generator is needed, unless the batteries give 30 MW or more between them.
# The highest mark-up reaches the price cap.
name: batteries
description: >-
  Two generators and two batteries learn over three hours: night, noon and evening. The batteries may offer half
  their power.
loads: [100, 170, 230]
gencos:
  - name: A
    blocks: [{capacity: 100, cost: 20}, {capacity: 100, cost: 40}]
    markups: [0, 1, 4]
  - name: B
    blocks: [{capacity: 100, cost: 25}, {capacity: 100, cost: 50}]
    markups: [0, 1, 4]
  - name: Bat1
    capacity: 25
    cost: 0
    shares: [1, 0.5]
    storage: {energy: 50, charge_efficiency: 0.95, discharge_efficiency: 0.95}
  - name: Bat2
    capacity: 25
    cost: 0
    shares: [1, 0.5]
    storage: {energy: 50, charge_efficiency: 0.95, discharge_efficiency: 0.95}
market: {price_cap: 100}
