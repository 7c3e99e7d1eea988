groups:
  - name: gcdaemon
    rules:
      - alert: GcdaemonDown
        expr: up{job="gcdaemon"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."
          remedy: "Look at `systemctl status gcdaemon` and the network. The meters' counts are booked when it is back."

      - alert: GcdaemonStoreFailing
        expr: gcdaemon_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }} cannot store its records."
          remedy: "Free some disk space, and do not restart before that: records wait in memory."

      - alert: GcdaemonDiskFilling
        expr: gcdaemon_disk_free_bytes / gcdaemon_disk_size_bytes < 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }} has less than a tenth of its disk left."
          remedy: "Set `[retention]`, or enlarge the disk."

      - alert: GcdaemonBacklog
        expr: gcdaemon_outbox_oldest_age_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }} has had messages waiting for {{ $labels.channel }} for over 15 minutes."
          remedy: "Check the broker, its access list, or the archive's rights. Nothing is lost meanwhile."

      - alert: GcdaemonDeviceDown
        expr: gcdaemon_collector_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }} cannot read {{ $labels.id }}."
          remedy: "The status page gives the cause; `gcdaemon probe` shows more."

      - alert: GcdaemonAnalyserFailure
        expr: gcdaemon_analyser_health{state="failure"} == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.analyser }} at {{ $labels.station }} has failed."
          remedy: "Read its reasons on the status page; check carrier gas, sample flow and its alarms."

      - alert: GcdaemonAnalyserNeedsAttention
        expr: max without (state) (gcdaemon_analyser_health{state=~"out_of_specification|maintenance_required"}) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.analyser }} at {{ $labels.station }} is drifting or out of specification."
          remedy: "Read its reasons on the status page; calibrate or service it."

      - alert: GcdaemonUnseenHydrogen
        expr: gcdaemon_conditions{code=~"unseen_hydrogen|speed_of_sound_mismatch"} > 0
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.source }} at {{ $labels.station }} may be missing hydrogen."
          remedy: "Have a sample analysed. If it holds hydrogen, merge a hydrogen analyser in, and recompute the period."

      - alert: GcdaemonGasOffSpecification
        expr: gcdaemon_conditions{code=~"limit_failed|class_not_met|test_gas_mismatch"} > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The gas of {{ $labels.source }} at {{ $labels.station }} is off specification."
          remedy: "See which limit on the status page, and reduce the blending or tell the shipper."

      - alert: GcdaemonVolumeDisturbed
        expr: increase(gcdaemon_meter_disturbed_base_volume_cubic_meters_total[10m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.meter }} at {{ $labels.station }} books volume under a fault."
          remedy: "Mend the transmitter or analyser that the events name, and recompute the period if need be."

      - alert: GcdaemonVolumeWaiting
        expr: gcdaemon_meter_waiting_volume_cubic_meters > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.meter }} at {{ $labels.station }} has volume that cannot be converted."
          remedy: "Get an analysis to its stream, or configure a `fallback` or substitutes."

      - alert: GcdaemonMeterBeyondRating
        expr: gcdaemon_conditions{code=~"hydrogen_above_rating|flow_above_maximum"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.source }} at {{ $labels.station }} runs beyond its rating."
          remedy: "Reduce the hydrogen or the flow, or open another meter run."

      - alert: GcdaemonMeterReplaced
        expr: increase(gcdaemon_collector_events_total{code="meter_replaced"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The counter of {{ $labels.id }} at {{ $labels.station }} was reset or replaced."
          remedy: "Compare the event's two readings with the work order: their difference is not booked."

      - alert: GcdaemonReportLost
        expr: increase(gcdaemon_collector_events_total{code=~"file_rejected|report_lost"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.id }} at {{ $labels.station }} gave a report that could not be read."
          remedy: "Read the note in `rejected/`, or the event; mend the file or the setting, and drop it again."

      - alert: GcdaemonCollectorCrashed
        expr: increase(gcdaemon_collector_events_total{code="collector_crashed"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The collector of {{ $labels.id }} at {{ $labels.station }} met a fault in gcdaemon."
          remedy: "It has started again by itself. Report the traceback in the log."
