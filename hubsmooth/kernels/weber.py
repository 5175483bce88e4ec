"""The objective for α = 0: the Fermat–Weber problem of chapter 2, which needs no pairs."""

from hubsmooth.kernels.jit import FAR, kernel
from hubsmooth.kernels.network import BLOCK
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.tables import rank, theta
from hubsmooth.kernels.workspace import Workspace
from hubsmooth.model.instance import Floats


@kernel
def weber_value_and_gradient(
    work: Workspace, hubs: Floats, terms: Terms, gradient: Floats, stiffness: Floats
) -> float:
    """What a sweep and `value_and_gradient` give for α = τ = 0, in O(m p)."""
    network, _, _, scratch = work
    for a in range(len(hubs)):
        gradient[a, 0] = gradient[a, 1] = stiffness[a] = 0.0
    value = 0.0
    for block in range(len(network.x)):
        x, y = network.x[block], network.y[block]
        for j in range(BLOCK):
            scratch.best[j] = scratch.second[j] = FAR
        for a in range(len(hubs)):
            hub_x, hub_y = hubs[a, 0], hubs[a, 1]
            for j in range(BLOCK):
                squared = (hub_x - x[j]) ** 2 + (hub_y - y[j]) ** 2
                rank(scratch.best, scratch.second, scratch.choice, j, squared, a)
        for j in range(BLOCK):
            a = scratch.choice[j]
            dx, dy = hubs[a, 0] - x[j], hubs[a, 1] - y[j]
            distance = theta(dx, dy, terms.gamma**2 + network.blur[block, j])
            load = (terms.collection + terms.distribution) * network.activity[block, j]
            pull = load / distance
            value += load * distance
            gradient[a, 0] += pull * dx
            gradient[a, 1] += pull * dy
            stiffness[a] += pull
    return value
