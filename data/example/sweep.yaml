title: How many hubs? (synthetic shipments)
instance: cities.csv
flows: shipments.csv
p: {from: 1, to: 8}
alpha: [0.3, 0.6]
method: search
starts: 4
