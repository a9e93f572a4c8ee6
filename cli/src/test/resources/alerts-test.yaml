# For 'promtool test rules'. Each trouble has a twin that is just within bounds and must not fire.
rule_files: [../../dist/share/prometheus/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="sarsen",instance="gone"}', values: 0x60}
      - {series: 'up{job="sarsen",instance="here"}', values: 1x60}
      - {series: 'sarsen_pool_state{pool="lost",state="down"}', values: 1x60}
      - {series: 'sarsen_pool_state{pool="sick",state="down"}', values: 0x60}
      - {series: 'sarsen_pool_state{pool="sick",state="degraded"}', values: 1x60}
      - {series: 'sarsen_pool_filesystem_nearly_full{pool="full"}', values: 1x60}
      - {series: 'sarsen_pool_filesystem_nearly_full{pool="sick"}', values: 0x60}
      - {series: 'sarsen_pool_size_bytes{pool="full"}', values: 100x60}
      - {series: 'sarsen_pool_free_bytes{pool="full"}', values: 24x60}
      - {series: 'sarsen_pool_thin_growth_bytes{pool="full"}', values: 25x60}
      - {series: 'sarsen_pool_size_bytes{pool="sick"}', values: 100x60}
      - {series: 'sarsen_pool_free_bytes{pool="sick"}', values: 26x60}
      - {series: 'sarsen_pool_thin_growth_bytes{pool="sick"}', values: 900x60}
      - {series: 'sarsen_disk_thin_running_out{disk="cramped"}', values: 1x60}
      - {series: 'sarsen_disk_thin_running_out{disk="roomy"}', values: 0x60}
      - {series: 'sarsen_pool_admitting{pool="full"}', values: 0x60}
      - {series: 'sarsen_pool_admitting{pool="sick"}', values: 1x60}

      - {series: 'sarsen_disk_degraded{disk="stale"}', values: 1x60}
      - {series: 'sarsen_disk_degraded{disk="healing"}', values: 1x60}
      - {series: 'sarsen_disk_degraded{disk="kept"}', values: 0x60}
      - {series: 'sarsen_disk_copies{disk="stale",state="rebuilding"}', values: 0x60}
      - {series: 'sarsen_disk_copies{disk="healing",state="rebuilding"}', values: 1x60}
      - {series: 'sarsen_disk_scrub_unresolved_bytes{disk="stale"}', values: 512x60}
      - {series: 'sarsen_disk_scrub_unresolved_bytes{disk="kept"}', values: 0x60}

      - {series: 'sarsen_disk_late_requests_total{disk="missed"}', values: 0+11x60}
      - {series: 'sarsen_disk_late_requests_total{disk="kept"}', values: 0+9x60}
      - {series: 'sarsen_disk_in_contract_requests_total{disk="missed"}', values: 0+1000x60}
      - {series: 'sarsen_disk_in_contract_requests_total{disk="kept"}', values: 0+1000x60}
      - {series: 'sarsen_disk_allowed_late_ratio{disk="missed"}', values: 0.01x60}
      - {series: 'sarsen_disk_allowed_late_ratio{disk="kept"}', values: 0.01x60}
      - {series: 'sarsen_disk_at_risk{disk="missed"}', values: 1x60}
      - {series: 'sarsen_disk_at_risk{disk="kept"}', values: 0x60}

      - {series: 'sarsen_disk_requests_total{disk="greedy"}', values: 0+100x60}
      - {series: 'sarsen_disk_requests_total{disk="modest"}', values: 0+100x60}
      - {series: 'sarsen_disk_requests_total{disk="best-effort"}', values: 0+100x60}
      - {series: 'sarsen_disk_in_contract_on_arrival_requests_total{disk="greedy"}', values: 0+45x60}
      - {series: 'sarsen_disk_in_contract_on_arrival_requests_total{disk="modest"}', values: 0+55x60}
      - {series: 'sarsen_disk_in_contract_on_arrival_requests_total{disk="best-effort"}', values: 0x60}
      - {series: 'sarsen_disk_promised_latency_seconds{disk="greedy"}', values: 0.005x60}
      - {series: 'sarsen_disk_promised_latency_seconds{disk="modest"}', values: 0.005x60}

      - {series: 'sarsen_disk_stage_seconds_total{instance="slow",disk="a",stage="stalled"}', values: 0+25x60}
      - {series: 'sarsen_disk_stage_seconds_total{instance="slow",disk="b",stage="device"}', values: 0+75x60}
      - {series: 'sarsen_disk_stage_seconds_total{instance="fast",disk="a",stage="stalled"}', values: 0+15x60}
      - {series: 'sarsen_disk_stage_seconds_total{instance="fast",disk="b",stage="device"}', values: 0+85x60}

      - {series: 'sarsen_disk_snapshot_running_out{disk="cramped"}', values: 1x60}
      - {series: 'sarsen_disk_snapshot_running_out{disk="roomy"}', values: 0x60}
      - {series: 'sarsen_disk_snapshot_faulty{disk="cramped"}', values: 1x60}
      - {series: 'sarsen_disk_snapshot_faulty{disk="roomy"}', values: 0x60}
      - {series: 'sarsen_disk_snapshots{disk="cramped",state="lost"}', values: 1x60}
      - {series: 'sarsen_disk_snapshots{disk="roomy",state="lost"}', values: 0x60}
      - {series: 'sarsen_disk_snapshots{disk="roomy",state="ready"}', values: 3x60}
      - {series: 'sarsen_disk_snapshot_interval_seconds{disk="roomy"}', values: 300x60}
      - {series: 'sarsen_disk_snapshot_interval_seconds{disk="cramped"}', values: 300x60}
      - {series: 'sarsen_disk_snapshot_interval_seconds{disk="never"}', values: 300x60}
      - {series: 'sarsen_disk_snapshot_latest_timestamp_seconds{disk="roomy"}', values: 0+60x60}
      - {series: 'sarsen_disk_snapshot_latest_timestamp_seconds{disk="cramped"}', values: 0x60}
      - {series: 'sarsen_disk_snapshot_interval_seconds{disk="ahead"}', values: 300x60}
      - {series: 'sarsen_disk_snapshot_latest_timestamp_seconds{disk="ahead"}', values: 2678400x60}

      - {series: 'sarsen_disk_online{disk="unserved"}', values: 0x60}
      - {series: 'sarsen_disk_online{disk="kept"}', values: 1x60}
      - {series: 'sarsen_disk_copies_share_node{disk="imported"}', values: 1x60}
      - {series: 'sarsen_disk_copies_share_node{disk="kept"}', values: 0x60}
      - {series: 'sarsen_task_success_age_seconds{task="pools"}', values: 301x60}
      - {series: 'sarsen_task_success_age_seconds{task="disks"}', values: 299x60}
      - {series: 'sarsen_clock_timestamp_seconds{instance="ahead"}', values: 61+60x60}
      - {series: 'sarsen_disk_damaged_blocks_total{disk="rotten",device="sdb"}', values: 2x60}
      - {series: 'sarsen_disk_bad_bytes{disk="rotten"}', values: 4096x60}
      - {series: 'sarsen_disk_bad_bytes{disk="mended"}', values: 0x60}
      - {series: 'sarsen_clock_timestamp_seconds{instance="here"}', values: 59+60x60}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, state) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="SarsenDown",instance="gone"}', value: 1}
          - {labels: '{alertname="SarsenPoolOutOfService",pool="lost"}', value: 1}
          - {labels: '{alertname="SarsenPoolDegraded",pool="sick"}', value: 1}
          - {labels: '{alertname="SarsenFileSystemNearlyFull",pool="full"}', value: 1}
          - {labels: '{alertname="SarsenPoolOvercommitted",pool="full"}', value: 1}
          - {labels: '{alertname="SarsenThinDiskRunningOut",disk="cramped"}', value: 1}
          - {labels: '{alertname="SarsenDeviceReturnedBadData",disk="rotten",device="sdb"}', value: 1}
          - {labels: '{alertname="SarsenDiskDamaged",disk="rotten"}', value: 1}
          - {labels: '{alertname="SarsenPoolNotAdmitting",pool="full"}', value: 1}
          - {labels: '{alertname="SarsenDiskDegraded",disk="stale"}', value: 1}
          - {labels: '{alertname="SarsenDiskDegraded",disk="healing"}', value: 1}
          - {labels: '{alertname="SarsenDiskNotRebuilding",disk="stale"}', value: 1}
          - {labels: '{alertname="SarsenCopiesDiffer",disk="stale"}', value: 1}
          - {labels: '{alertname="SarsenPromiseMissed",disk="missed"}', value: 1}
          - {labels: '{alertname="SarsenPromiseAtRisk",disk="missed"}', value: 1}
          - {labels: '{alertname="SarsenSnapshotsRunningOut",disk="cramped"}', value: 1}
          - {labels: '{alertname="SarsenSnapshotLost",disk="cramped"}', value: 1}
          - {labels: '{alertname="SarsenSnapshotOverdue",disk="cramped"}', value: 1}
          - {labels: '{alertname="SarsenSnapshotOverdue",disk="never"}', value: 1}
          - {labels: '{alertname="SarsenDiskOverContract",disk="greedy"}', value: 1}
          - {labels: '{alertname="SarsenStalling",instance="slow"}', value: 1}
          - {labels: '{alertname="SarsenSnapshotOverdue",disk="ahead"}', value: 1}
          - {labels: '{alertname="SarsenDiskUnavailable",disk="unserved"}', value: 1}
          - {labels: '{alertname="SarsenCopiesShareNode",disk="imported"}', value: 1}
          - {labels: '{alertname="SarsenTaskStalled",task="pools"}', value: 1}
          - {labels: '{alertname="SarsenClockWrong",instance="ahead"}', value: 1}
          - {labels: '{alertname="SarsenSnapshotsFaulty",disk="cramped"}', value: 1}
