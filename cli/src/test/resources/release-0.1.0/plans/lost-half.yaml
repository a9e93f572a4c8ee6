# Half of the devices are gone: what can still run? (a pool of workloads, a set of devices)
devices:
  - {name: lu, use: must, count: 2, capacity: 1TB, iops: 1000}
workloads:
  - {name: orders, size: 300GB, iops: 700}
  - name: search
    use: may
    count: 2
    importance: 5
    size: 200GB
    iops: 600
    utility:
      iops: [[200, 0], [300, 0.6], [600, 1]] # it can do with less
  - {name: reports, use: may, count: 4, importance: 1, size: 250GB, iops: 300}
