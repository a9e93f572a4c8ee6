# How many of my devices do I need? (a set of workloads, a pool of devices)
headroom: 0.9
devices:
  - {name: lu, use: may, count: 8, capacity: 500GB, iops: 1000}
workloads:
  - {name: home, count: 8, size: 60GB, iops: 180}
  - {name: build, count: 2, size: 200GB, iops: 540}
