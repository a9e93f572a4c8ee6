# How much work can I do with what I own? (a sea of workloads, a pool of devices)
devices:
  - {name: new, use: may, count: 2, capacity: 1TB, iops: 5000, errorRate: 1e-17}
  - {name: old, use: may, count: 4, capacity: 500GB, iops: 800, errorRate: 1e-14}
workloads:
  - {name: ledger, use: buy, size: 100GB, iops: 400, errorRate: 1e-16}
