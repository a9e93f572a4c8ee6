# Example alerts for Sarsen. Name this file under rule_files in prometheus.yml.
groups:
  - name: sarsen
    rules:
      - alert: SarsenDown
        expr: up{job="sarsen"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Sarsen at {{ $labels.instance }} does not answer."

      - alert: SarsenDiskUnavailable
        expr: sarsen_disk_online == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Hosts cannot reach disk {{ $labels.disk }}. 'sarsen disk show' says why."

      - alert: SarsenTaskStalled
        expr: sarsen_task_success_age_seconds > 300
        labels: {severity: critical}
        annotations:
          summary: "The manager's task {{ $labels.task }} fails or hangs. See its log."

      - alert: SarsenClockWrong
        expr: abs(sarsen_clock_timestamp_seconds - timestamp(sarsen_clock_timestamp_seconds)) > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The manager's clock and that of Prometheus differ by {{ $value | humanizeDuration }}."

      - alert: SarsenPoolOutOfService
        expr: sarsen_pool_state{state=~"failed|down"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Pool {{ $labels.pool }} is {{ $labels.state }}. 'sarsen pool show' names the device."

      - alert: SarsenPoolDegraded
        expr: sarsen_pool_state{state="degraded"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A device of pool {{ $labels.pool }} stalls, errs or is full."

      - alert: SarsenFileSystemNearlyFull
        expr: sarsen_pool_filesystem_nearly_full == 1
        labels: {severity: warning}
        annotations:
          summary: "The file system under pool {{ $labels.pool }} is nearly full. Writes fail once it is."

      - alert: SarsenPoolOvercommitted
        expr: sarsen_pool_free_bytes < sarsen_pool_thin_growth_bytes and sarsen_pool_free_bytes < sarsen_pool_size_bytes / 4
        labels: {severity: warning}
        annotations:
          summary: "Pool {{ $labels.pool }} is three quarters full, and its thin disks could take more than is left."

      - alert: SarsenThinDiskRunningOut
        expr: sarsen_disk_thin_running_out == 1
        labels: {severity: critical}
        annotations:
          summary: "Thin disk {{ $labels.disk }} has little room left. Its new writes fail once that is gone."

      - alert: SarsenDeviceReturnedBadData
        expr: sarsen_disk_damaged_blocks_total unless sarsen_disk_damaged_blocks_total == sarsen_disk_damaged_blocks_total offset 1d
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.device }} of pool {{ $labels.pool }} has returned damaged blocks of disk {{ $labels.disk }} within a day."

      - alert: SarsenDiskDamaged
        expr: sarsen_disk_bad_bytes > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Disk {{ $labels.disk }} has damaged blocks that no copy has mended. 'sarsen disk show' lists the ranges and snapshots."

      - alert: SarsenDiskDegraded
        expr: sarsen_disk_degraded == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Disk {{ $labels.disk }} has fewer copies in sync than it should. 'sarsen disk show' says why."

      - alert: SarsenDiskNotRebuilding
        expr: >
          sarsen_disk_degraded == 1
          unless ignoring (state) sarsen_disk_copies{state="rebuilding"} > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "A copy of {{ $labels.disk }} is stale or missing, and no new one is being made."

      - alert: SarsenCopiesShareNode
        expr: sarsen_disk_copies_share_node == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "One node holds several copies of {{ $labels.disk }}. 'sarsen rebalance' moves them apart."

      - alert: SarsenCopiesDiffer
        expr: sarsen_disk_scrub_unresolved_bytes > 0
        labels: {severity: critical}
        annotations:
          summary: "A scrub of {{ $labels.disk }} found data that it could not repair."

      # Sarsen's fault: more in-contract requests were late than the percentile allows.
      - alert: SarsenPromiseMissed
        expr: >
          rate(sarsen_disk_late_requests_total[10m]) / rate(sarsen_disk_in_contract_requests_total[10m])
          > sarsen_disk_allowed_late_ratio
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the in-contract requests of {{ $labels.disk }} are late."

      - alert: SarsenPromiseAtRisk
        expr: sarsen_disk_at_risk == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The promise to {{ $labels.disk }} is in danger. 'sarsen disk show' says why."

      - alert: SarsenSnapshotsRunningOut
        expr: sarsen_disk_snapshot_running_out == 1
        labels: {severity: warning}
        annotations:
          summary: "The snapshots of {{ $labels.disk }} have little room left. The oldest will be given up."

      - alert: SarsenSnapshotLost
        expr: sarsen_disk_snapshots{state="lost"} > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.disk }} has lost a snapshot. 'sarsen snapshot list' says which."

      - alert: SarsenSnapshotsFaulty
        expr: sarsen_disk_snapshot_faulty == 1
        labels: {severity: warning}
        annotations:
          summary: "The snapshots of {{ $labels.disk }} meet device errors or damage. 'sarsen disk show' says which."

      - alert: SarsenSnapshotOverdue
        expr: >
          abs(time() - sarsen_disk_snapshot_latest_timestamp_seconds) > 2 * sarsen_disk_snapshot_interval_seconds
          or sarsen_disk_snapshot_interval_seconds unless sarsen_disk_snapshot_latest_timestamp_seconds
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The schedule of {{ $labels.disk }} takes no snapshots. 'sarsen disk show' says why."

      # The tenant's doing: the promise covers little of what it sends.
      - alert: SarsenDiskOverContract
        expr: >
          rate(sarsen_disk_in_contract_on_arrival_requests_total[10m]) / rate(sarsen_disk_requests_total[10m])
          < 0.5 and sarsen_disk_promised_latency_seconds
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.disk }} asks for far more than its contract gives."

      - alert: SarsenStalling
        expr: >
          sum without (disk, stage) (rate(sarsen_disk_stage_seconds_total{stage="stalled"}[10m]))
          / sum without (disk, stage) (rate(sarsen_disk_stage_seconds_total[10m])) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Sarsen's own stalls are {{ $value | humanizePercentage }} of all delay. It is short of CPU."

      - alert: SarsenPoolNotAdmitting
        expr: sarsen_pool_admitting == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Pool {{ $labels.pool }} takes no further guarantee."
