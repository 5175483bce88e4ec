title: "Table 4.4: AP200, α = 0.5"
instance: ap200
p: {from: 2, to: 8}
alpha: 0.5
starts: 10       # T
seed: 0
method: shhs
smoothing:
  tau: 0.01      # τ¹ as a share of σ
  epsilon: 4     # ε¹ as a multiple of τ¹
  gamma: 0.01    # γ¹ as a multiple of τ¹
  rho: 0.25      # ρ₁ = ρ₂ = ρ₃
  stages: 6
