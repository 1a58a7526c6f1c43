"""Do the layers matter? Here they do: without them this network is a random graph."""

import layersbm as sbm

network = sbm.generate.hidden_groups(seed=1).network
ranking = sbm.select(network, seed=1)

print(ranking, end="\n\n")
print(ranking.best)
