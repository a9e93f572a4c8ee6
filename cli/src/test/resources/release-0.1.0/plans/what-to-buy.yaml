# What do I need to buy? (a set of workloads, a sea of devices)
headroom: 0.8
supportCost:
  - {every: 1, cost: 40} # power
  - {every: 12, cost: 900} # a shelf
devices:
  - name: hdd
    use: buy
    capacity: 8TB
    cost: 180
    serviceVariation: 0.4
    disk: {rpm: 7200, averageSeek: 8.5ms, transferRate: 200MB/s, heads: 10}
  - {name: ssd, use: buy, capacity: 2TB, iops: 40000, writeIops: 15000, bandwidth: 500MB/s, cost: 320}
workloads:
  - {name: db, count: 3, size: 600GB, iops: 8000, requestSize: 8KiB, readFraction: 0.7, latency: 2ms}
  - {name: video, count: 4, size: 3TB, bandwidth: 20MB/s, requestSize: 1MiB, runCount: 200}
  - {name: archive, count: 2, size: 4TB, iops: 15, hotSpot: 1GB, skew: 0.9}
