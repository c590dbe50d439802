global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: gpoks
    authorization:
      credentials_file: /tmp/gpoks-token
    static_configs:
      - targets: ["gpoks:8000"]
    # Finds nothing unless the cluster profile runs.
    dns_sd_configs:
      - names: [replica]
        type: A
        port: 8000
