# Which device gives the most work for the money? (a sea of workloads, a sea of devices)
# With maxCost, the question becomes how much work that budget buys.
devices:
  - {name: small, use: buy, capacity: 1TB, iops: 4000, cost: 150}
  - {name: large, use: buy, capacity: 4TB, iops: 9000, cost: 380}
workloads:
  - {name: vm, use: buy, importance: 2, size: 50GB, iops: 300}
  - {name: share, use: buy, importance: 1, size: 400GB, iops: 20}
