instance: german_towns
p: 2
alpha: 0.5
prove: true
gap: 1e-4
starts: 2
