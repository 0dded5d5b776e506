# For `promtool test rules`: each alert stays quiet while all is well, and fires on its fault.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 1m

tests:
  - name: all is well for 40 minutes, and then everything goes wrong on replica a
    interval: 1m
    input_series:
      - {series: 'up{job="groundlock",instance="a"}', values: 1x80}
      - {series: 'up{job="groundlock",instance="b"}', values: 1x40 0x40}
      - {series: 'grpc_server_msg_received_total{job="groundlock"}', values: 0+1000x80}
      - {series: 'groundlock_shed_total{reason="deadline"}', values: 0+5x40 250+50x40}
      - {series: 'grpc_server_handled_total{job="groundlock",grpc_code="OK"}', values: 0+900x80}
      - series: 'grpc_server_handled_total{job="groundlock",grpc_code="InvalidArgument"}'
        values: 0+50x80
      - series: 'grpc_server_handled_total{job="groundlock",grpc_code="Internal"}'
        values: 0x40 50+50x40
      - series: 'groundlock_answer_seconds_bucket{grpc_method="Track",le="0.1"}'
        values: 0+1000x40 40900+900x40
      - {series: 'groundlock_answer_seconds_bucket{grpc_method="Track",le="1"}', values: 0+1000x81}
      - series: 'groundlock_answer_seconds_bucket{grpc_method="Track",le="+Inf"}'
        values: 0+1000x81
      - {series: 'groundlock_results_total{status="fix"}', values: 0+900x40 36010+10x40}
      - {series: 'groundlock_results_total{status="no_match"}', values: 0+100x80}
      - {series: 'groundlock_map_last_reload_failed{instance="a",map="m"}', values: 0x40 1x40}
      - {series: 'groundlock_map_info{instance="a",map="m",version="1"}', values: 1x80}
      - {series: 'groundlock_map_info{instance="c",map="m",version="1"}', values: 1x40 stale}
      - {series: 'groundlock_map_info{instance="c",map="m",version="2"}', values: _x41 1x40}
      - {series: 'groundlock_over_limit_total{reason="too_large"}', values: 0+5x80}
      - {series: 'groundlock_over_limit_total{reason="too_many_streams"}', values: 0x40 1+1x40}
      # 14 days and 45 minutes.
      - {series: 'groundlock_tls_expiry_timestamp_seconds{file="cert"}', values: 1212300x80}
      - {series: 'groundlock_tls_last_reload_failed{instance="a"}', values: 0x40 1x40}
    promql_expr_test:
      - {eval_time: 40m, expr: ALERTS, exp_samples: []}
      - eval_time: 80m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="GroundlockReplicaDown"}', value: 1}
          - {labels: '{alertname="GroundlockShedding"}', value: 1}
          - {labels: '{alertname="GroundlockErrors"}', value: 1}
          - {labels: '{alertname="GroundlockSlow"}', value: 1}
          - {labels: '{alertname="GroundlockFewFixes"}', value: 1}
          - {labels: '{alertname="GroundlockReloadFailed"}', value: 1}
          - {labels: '{alertname="GroundlockMapVersionsDiffer"}', value: 1}
          - {labels: '{alertname="GroundlockTurningAway"}', value: 1}
          - {labels: '{alertname="GroundlockCertificateExpiring"}', value: 1}
          - {labels: '{alertname="GroundlockCertificateReloadFailed"}', value: 1}

  - name: the last server goes down, and then leaves service discovery
    interval: 1m
    input_series:
      - {series: 'up{job="groundlock",instance="a"}', values: 1x5 0x5 stale}
    promql_expr_test:
      - eval_time: 9m
        expr: count(ALERTS{alertname="GroundlockDown",alertstate="firing"})
        exp_samples: [{labels: '{}', value: 1}]
      - eval_time: 20m
        expr: count(ALERTS{alertname="GroundlockDown",alertstate="firing"})
        exp_samples: [{labels: '{}', value: 1}]
