# Workloads that take turns can share devices: these need 10, not 20.
devices:
  - {name: lu, use: buy, capacity: 18GB, iops: 250, cost: 1000}
workloads:
  - {name: office, count: 50, size: 1GB, iops: 50, onTime: 11h, offTime: 13h, group: day}
  - {name: batch, count: 50, size: 1GB, iops: 50, onTime: 11h, offTime: 13h, group: night}
alternate:
  - [day, night]
