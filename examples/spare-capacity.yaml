# How can I use my spare capacity? (a pool of workloads, a pool of devices)
costWeight: 0.01 # a device of 400 has to bring a benefit of 4
devices:
  - {name: lu, use: may, count: 4, capacity: 1TB, iops: 1000, cost: 400}
workloads:
  - name: analytics
    use: may
    count: 3
    importance: 4
    size: 400GB
    iops: 300
    utility:
      latency: [[15ms, 1], [60ms, 0]]
  - {name: scratch, use: may, count: 10, importance: 0.5, size: 300GB, iops: 50}
