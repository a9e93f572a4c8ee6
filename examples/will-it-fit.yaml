# Can these devices meet these needs? (a set of workloads, a set of devices)
devices:
  - {name: array, use: must, count: 2, capacity: 2TB, iops: 20000, mttf: 500000h, mttr: 8h}
workloads:
  - {name: db, size: 800GB, iops: 9000, latency: 2ms, percentile: 99, availability: 99.99%}
  - {name: mail, size: 1TB, iops: 4000, latency: 10ms, reliability: 98%, missionTime: 1y}
  - {name: web, count: 6, size: 100GB, iops: 1500}
