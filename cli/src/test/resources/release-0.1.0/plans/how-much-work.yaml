# How much work can these devices do? (a sea of workloads, a set of devices)
devices:
  - {name: ssd, use: must, count: 3, capacity: 1TB, iops: 5000}
workloads:
  - {name: desktop, use: buy, size: 40GB, iops: 250, latency: 10ms}
