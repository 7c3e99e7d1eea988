# promtool test rules alerts.test.yml. In each case north has the fault, and south does not.
rule_files: [../../config/prometheus/alerts.yml]

tests:
  - name: GcdaemonDown
    interval: 1m
    input_series:
      - {series: 'up{job="gcdaemon",station="north"}', values: 1x9 0x20}
      - {series: 'up{job="gcdaemon",station="south"}', values: 1x30}
    promql_expr_test:
      - expr: &GcdaemonDown count by (station) (ALERTS{alertname="GcdaemonDown",alertstate="firing"})
        eval_time: 12m
      - expr: *GcdaemonDown
        eval_time: 16m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonStoreFailing
    interval: 1m
    input_series:
      - {series: 'gcdaemon_store_up{station="north"}', values: 1x9 0x20}
      - {series: 'gcdaemon_store_up{station="south"}', values: 1x30}
    promql_expr_test:
      - expr: &GcdaemonStoreFailing count by (station) (ALERTS{alertname="GcdaemonStoreFailing",alertstate="firing"})
        eval_time: 9m
      - expr: *GcdaemonStoreFailing
        eval_time: 12m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonDiskFilling
    interval: 1m
    input_series:
      - {series: 'gcdaemon_disk_free_bytes{station="north"}', values: 20-1x20 0x20}
      - {series: 'gcdaemon_disk_size_bytes{station="north"}', values: 100x40}
      - {series: 'gcdaemon_disk_free_bytes{station="south"}', values: 50x40}
      - {series: 'gcdaemon_disk_size_bytes{station="south"}', values: 100x40}
    promql_expr_test:
      - expr: &GcdaemonDiskFilling count by (station) (ALERTS{alertname="GcdaemonDiskFilling",alertstate="firing"})
        eval_time: 20m
      - expr: *GcdaemonDiskFilling
        eval_time: 27m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonBacklog
    interval: 1m
    input_series:
      - {series: 'gcdaemon_outbox_oldest_age_seconds{channel="mqtt",station="north"}', values: 0+60x30}
      - {series: 'gcdaemon_outbox_oldest_age_seconds{channel="mqtt",station="south"}', values: 5x30}
    promql_expr_test:
      - expr: &GcdaemonBacklog count by (station) (ALERTS{alertname="GcdaemonBacklog",alertstate="firing"})
        eval_time: 18m
      - expr: *GcdaemonBacklog
        eval_time: 22m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonDeviceDown
    interval: 1m
    input_series:
      - {series: 'gcdaemon_collector_up{id="gc1",station="north"}', values: 1x9 0x20}
      - {series: 'gcdaemon_collector_up{id="gc1",station="south"}', values: 1 0 1 0 1x26}
    promql_expr_test:
      - expr: &GcdaemonDeviceDown count by (station) (ALERTS{alertname="GcdaemonDeviceDown",alertstate="firing"})
        eval_time: 12m
      - expr: *GcdaemonDeviceDown
        eval_time: 16m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonAnalyserFailure
    interval: 1m
    input_series:
      - {series: 'gcdaemon_analyser_health{analyser="gc1",state="failure",station="north"}', values: 0x9 1x20}
      - {series: 'gcdaemon_analyser_health{analyser="gc1",state="failure",station="south"}', values: 0x30}
    promql_expr_test:
      - expr: &GcdaemonAnalyserFailure count by (station) (ALERTS{alertname="GcdaemonAnalyserFailure",alertstate="firing"})
        eval_time: 20m
      - expr: *GcdaemonAnalyserFailure
        eval_time: 26m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonAnalyserNeedsAttention
    interval: 1m
    input_series:
      - {series: 'gcdaemon_analyser_health{analyser="gc1",state="maintenance_required",station="north"}', values: 0x9 1x70}
      - {series: 'gcdaemon_analyser_health{analyser="gc1",state="maintenance_required",station="south"}', values: 0x80}
    promql_expr_test:
      - expr: &GcdaemonAnalyserNeedsAttention count by (station) (ALERTS{alertname="GcdaemonAnalyserNeedsAttention",alertstate="firing"})
        eval_time: 60m
      - expr: *GcdaemonAnalyserNeedsAttention
        eval_time: 71m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonUnseenHydrogen
    interval: 1m
    input_series:
      - {series: 'gcdaemon_conditions{source="gc1",code="unseen_hydrogen",station="north"}', values: _x10 1x40}
      - {series: 'gcdaemon_conditions{source="gc1",code="unseen_hydrogen",station="south"}', values: 1x5 stale}
    promql_expr_test:
      - expr: &GcdaemonUnseenHydrogen count by (station) (ALERTS{alertname="GcdaemonUnseenHydrogen",alertstate="firing"})
        eval_time: 35m
      - expr: *GcdaemonUnseenHydrogen
        eval_time: 41m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonGasOffSpecification
    interval: 1m
    input_series:
      - {series: 'gcdaemon_conditions{source="gc1",code="limit_failed",station="north"}', values: _x10 2x20}
      - {series: 'gcdaemon_conditions{source="gc1",code="limit_failed",station="south"}', values: 1x5 stale}
    promql_expr_test:
      - expr: &GcdaemonGasOffSpecification count by (station) (ALERTS{alertname="GcdaemonGasOffSpecification",alertstate="firing"})
        eval_time: 15m
      - expr: *GcdaemonGasOffSpecification
        eval_time: 21m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonVolumeDisturbed
    interval: 1m
    input_series:
      - {series: 'gcdaemon_meter_disturbed_base_volume_cubic_meters_total{meter="run1",station="north"}', values: 7x9 7+100x30}
      - {series: 'gcdaemon_meter_disturbed_base_volume_cubic_meters_total{meter="run1",station="south"}', values: 7x9 9x30}
    promql_expr_test:
      - expr: &GcdaemonVolumeDisturbed count by (station) (ALERTS{alertname="GcdaemonVolumeDisturbed",alertstate="firing"})
        eval_time: 20m
      - expr: *GcdaemonVolumeDisturbed
        eval_time: 30m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonVolumeWaiting
    interval: 1m
    input_series:
      - {series: 'gcdaemon_meter_waiting_volume_cubic_meters{meter="run1",station="north"}', values: 0+10x40}
      - {series: 'gcdaemon_meter_waiting_volume_cubic_meters{meter="run1",station="south"}', values: 0 10 20 0x40}
    promql_expr_test:
      - expr: &GcdaemonVolumeWaiting count by (station) (ALERTS{alertname="GcdaemonVolumeWaiting",alertstate="firing"})
        eval_time: 25m
      - expr: *GcdaemonVolumeWaiting
        eval_time: 32m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonMeterBeyondRating
    interval: 1m
    input_series:
      - {series: 'gcdaemon_conditions{source="run1",code="hydrogen_above_rating",station="north"}', values: _x10 1x20}
      - {series: 'gcdaemon_conditions{source="run1",code="hydrogen_above_rating",station="south"}', values: 1x5 stale}
    promql_expr_test:
      - expr: &GcdaemonMeterBeyondRating count by (station) (ALERTS{alertname="GcdaemonMeterBeyondRating",alertstate="firing"})
        eval_time: 15m
      - expr: *GcdaemonMeterBeyondRating
        eval_time: 21m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonMeterReplaced
    interval: 1m
    input_series:
      - {series: 'gcdaemon_collector_events_total{id="run1",code="meter_replaced",station="north"}', values: 0x9 1x20}
      - {series: 'gcdaemon_collector_events_total{id="run1",code="meter_replaced",station="south"}', values: 3x30}
    promql_expr_test:
      - expr: &GcdaemonMeterReplaced count by (station) (ALERTS{alertname="GcdaemonMeterReplaced",alertstate="firing"})
        eval_time: 9m
      - expr: *GcdaemonMeterReplaced
        eval_time: 11m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonReportLost
    interval: 1m
    input_series:
      - {series: 'gcdaemon_collector_events_total{id="lab",code="file_rejected",station="north"}', values: 0x9 1x20}
      - {series: 'gcdaemon_collector_events_total{id="lab",code="file_rejected",station="south"}', values: 3x30}
    promql_expr_test:
      - expr: &GcdaemonReportLost count by (station) (ALERTS{alertname="GcdaemonReportLost",alertstate="firing"})
        eval_time: 9m
      - expr: *GcdaemonReportLost
        eval_time: 11m
        exp_samples: [{labels: '{station="north"}', value: 1}]

  - name: GcdaemonCollectorCrashed
    interval: 1m
    input_series:
      - {series: 'gcdaemon_collector_events_total{id="gc1",code="collector_crashed",station="north"}', values: 0x9 1x20}
      - {series: 'gcdaemon_collector_events_total{id="gc1",code="collector_crashed",station="south"}', values: 3x30}
    promql_expr_test:
      - expr: &GcdaemonCollectorCrashed count by (station) (ALERTS{alertname="GcdaemonCollectorCrashed",alertstate="firing"})
        eval_time: 9m
      - expr: *GcdaemonCollectorCrashed
        eval_time: 11m
        exp_samples: [{labels: '{station="north"}', value: 1}]
