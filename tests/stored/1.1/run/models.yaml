instance: german_towns
p: 3
alpha: 0.5
fixed: [1]
sites: points
allocation: single
table: sites
starts: 2
