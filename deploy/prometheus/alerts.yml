groups:
  - name: groundlock
    rules:
      - alert: GroundlockDown
        expr: sum(up{job="groundlock"}) == 0 or absent(up{job="groundlock"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No server is up, so vehicles coast on odometry.

      - alert: GroundlockReplicaDown
        expr: up{job="groundlock"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."

      - alert: GroundlockShedding
        expr: |
          sum(rate(groundlock_shed_total[5m]))
            / sum(rate(grpc_server_msg_received_total{job="groundlock"}[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests find no room. Add replicas."

      - alert: GroundlockTurningAway
        expr: |
          sum by (instance, reason) (
            rate(groundlock_over_limit_total{reason=~"too_many_.+|no_memory"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps turning clients away: {{ $labels.reason }}."

      - alert: GroundlockErrors
        expr: |
          sum(rate(grpc_server_handled_total{job="groundlock",
                   grpc_code=~"Unknown|Internal|DataLoss|DeadlineExceeded"}[5m]))
            / sum(rate(grpc_server_handled_total{job="groundlock"}[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls time out or fail in the server."

      - alert: GroundlockSlow
        expr: |
          histogram_quantile(0.99, sum by (le) (
            rate(groundlock_answer_seconds_bucket{grpc_method=~"Localize|Track"}[5m]))) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One answer in a hundred takes over 100 ms, three frames of a 30 Hz camera.

      - alert: GroundlockFewFixes
        expr: |
          sum(rate(groundlock_results_total{status="fix"}[15m]))
            / sum(rate(groundlock_results_total[15m])) < 0.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: >-
            Only {{ $value | humanizePercentage }} of answers are a fix.
            Look for a stale map, snow or a moved camera.

      - alert: GroundlockReloadFailed
        expr: groundlock_map_last_reload_failed == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} still serves the old {{ $labels.map }}. Its log says why."

      - alert: GroundlockMapVersionsDiffer
        expr: count by (map) (count by (map, version) (groundlock_map_info)) > 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Replicas serve different versions of {{ $labels.map }}.

      - alert: GroundlockCertificateExpiring
        expr: groundlock_tls_expiry_timestamp_seconds - time() < 14 * 86400
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A certificate in {{ $labels.instance }}'s {{ $labels.file }} has under 14 days left."

      - alert: GroundlockCertificateReloadFailed
        expr: groundlock_tls_last_reload_failed == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot use its TLS files. Its log says why."
