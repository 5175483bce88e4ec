# The dissertation's opening claim: hubs that may go anywhere cost less than hubs at nodes.
title: Free hubs beside hubs at nodes, on the AP instances
instance: [ap10.2, ap20.3, ap25.4, ap40.5, ap50.5, ap100.5, ap200.5]
allocation: [multiple, single]
p: {from: 2, to: 5}
sites: points
table: sites
method: search
starts: 4
