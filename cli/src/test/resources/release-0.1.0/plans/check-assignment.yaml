# Does the present layout meet every need? "plan check" says that db's latency fails,
# and "plan solve" finds the one move that mends it.
devices:
  - {name: pool, use: must, count: 2, capacity: 1TB, table: measured.csv}
workloads:
  - {name: db, size: 400GB, iops: 3000, queueLength: 4, latency: 3ms, percentile: 99}
  - name: logs
    size: 100GB
    writes: {iops: 700, requestSize: 64KiB, runCount: 64}
  - {name: files, size: 500GB, iops: 800, requestSize: 16KiB, readFraction: 0.8}
assignment:
  db: pool-1
  logs: pool-1
  files: pool-2
