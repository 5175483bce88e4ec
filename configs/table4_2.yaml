title: "Table 4.2: German Towns, p = 4, as α varies"
instance: german_towns
p: 4
alpha: {from: 0, to: 1, step: 0.125}
starts: 10       # T
seed: 0
method: shhs
smoothing:
  tau: 0.01      # τ¹ as a share of σ
  epsilon: 4     # ε¹ as a multiple of τ¹
  gamma: 0.01    # γ¹ as a multiple of τ¹
  rho: 0.25      # ρ₁ = ρ₂ = ρ₃
  stages: 6
figures:
  networks: figure4_1
  trajectories: figure4_2
