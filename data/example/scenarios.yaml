# Three scenarios on one workbook. The others are compared with the first.
title: Where should the next hubs go?
instance: freight.xlsx
sheet: Cities
flows_sheet: Shipments
fixed_sheet: Existing
sites: towns
p: 4
alpha: 0.6

scenarios:
  One more hub: {}
  Two sites on offer:
    sites_sheet: Sites
    p: 5
  Growth in the east:
    flows_sheet: Forecast
