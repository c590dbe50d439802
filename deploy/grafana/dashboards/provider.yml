apiVersion: 1
providers:
  - name: gpoks
    type: file
    options:
      path: /etc/grafana/provisioning/dashboards
