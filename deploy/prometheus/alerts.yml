groups:
  - name: gpoks
    rules:
      - alert: GpoksDown
        expr: up{job="gpoks"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Prometheus cannot scrape gpoks. Check that it runs and that the token is right.

      - alert: GpoksNotReady
        expr: gpoks_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: gpoks is not polling or not storing polls. GET /readyz names the cause.

      - alert: GpoksHasNoCoordinator
        expr: sum by (job) (gpoks_coordinator) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica holds the coordinator's lock, so nothing is polled.

      - alert: GpoksHasNoWorker
        expr: max by (job) (gpoks_cluster_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is taking jobs from NATS, so nothing is polled.

      - alert: GpoksPollsFail
        expr: sum by (job) (rate(gpoks_polls_total{outcome="error"}[15m])) / sum by (job) (rate(gpoks_polls_total[15m])) > 0.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Most polls fail. gpoks_poll_errors_total gives the kinds.

      - alert: GpoksResourcesBroken
        expr: max by (job) (gpoks_resources{state="broken"}) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: Some resources keep failing. Run gpoks list --state broken.

      - alert: GpoksBudgetTooSmall
        expr: gpoks_max_interval_stretch > 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Greatest intervals are not kept. Raise the budget or GPOKS_MAX_INTERVAL.

      - alert: GpoksDeliveriesStuck
        expr: max by (job) (gpoks_outbox_messages) > 0 and sum by (job) (rate(gpoks_deliveries_total{outcome="failed"}[2h])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Notifications are not being delivered. GET /v1/subscriptions names the cause.

      - alert: GpoksOverloaded
        expr: rate(gpoks_loop_lag_seconds_sum[5m]) / rate(gpoks_loop_lag_seconds_count[5m]) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The event loop runs late. Lower the budget, or add workers.

      - alert: GpoksInternalErrors
        expr: sum by (job, task) (increase(gpoks_internal_errors_total[15m])) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: gpoks met unexpected exceptions in the task {{ $labels.task }}. Its log has the details.
