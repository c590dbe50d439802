# Run `make .env` once for the two secrets, then `docker compose up -d`. See docs/operations.md.
# Every published port is on loopback, and PostgreSQL and NATS publish none.

# Every setting but the two that workers have no use for. They are named one by one, because `env_file` would
# miss those in the shell and give the workers the secrets.
x-settings: &settings
  GPOKS_ALLOW_PRIVATE: ${GPOKS_ALLOW_PRIVATE:-}
  GPOKS_BROWSER: ${GPOKS_BROWSER:-}
  GPOKS_BROWSER_SANDBOX: ${GPOKS_BROWSER_SANDBOX:-}
  GPOKS_BUDGET: ${GPOKS_BUDGET:-}
  GPOKS_CA_BUNDLE: ${GPOKS_CA_BUNDLE:-}
  GPOKS_HOST_CONNECTIONS: ${GPOKS_HOST_CONNECTIONS:-}
  GPOKS_HOST_DELAY: ${GPOKS_HOST_DELAY:-}
  GPOKS_KEEP_CHANGES: ${GPOKS_KEEP_CHANGES:-}
  GPOKS_KEEP_CHANGES_FOR: ${GPOKS_KEEP_CHANGES_FOR:-}
  GPOKS_KEEP_POLLS: ${GPOKS_KEEP_POLLS:-}
  GPOKS_KEEP_VALUES: ${GPOKS_KEEP_VALUES:-}
  GPOKS_LOG_FORMAT: ${GPOKS_LOG_FORMAT:-json}
  GPOKS_LOG_LEVEL: ${GPOKS_LOG_LEVEL:-}
  GPOKS_MAX_BODY: ${GPOKS_MAX_BODY:-}
  GPOKS_MAX_IMPORT: ${GPOKS_MAX_IMPORT:-}
  GPOKS_MAX_INTERVAL: ${GPOKS_MAX_INTERVAL:-}
  GPOKS_MIN_INTERVAL: ${GPOKS_MIN_INTERVAL:-}
  GPOKS_NATS_CA: ${GPOKS_NATS_CA:-}
  GPOKS_NATS_CERT: ${GPOKS_NATS_CERT:-}
  GPOKS_NATS_KEY: ${GPOKS_NATS_KEY:-}
  GPOKS_NATS_REPLICAS: ${GPOKS_NATS_REPLICAS:-}
  GPOKS_NATS_URL: ${GPOKS_NATS_URL:-}
  GPOKS_OBJECTIVE: ${GPOKS_OBJECTIVE:-}
  GPOKS_PARSE_TIMEOUT: ${GPOKS_PARSE_TIMEOUT:-}
  GPOKS_PROXY: ${GPOKS_PROXY:-}
  GPOKS_PUBLIC_URL: ${GPOKS_PUBLIC_URL:-}
  GPOKS_RENDER_BUDGET: ${GPOKS_RENDER_BUDGET:-}
  GPOKS_TIMEOUT: ${GPOKS_TIMEOUT:-}
  GPOKS_USER_AGENT: ${GPOKS_USER_AGENT:-}

x-image: &image
  build: .
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  volumes: ["./deploy/certs:/certs:ro"]
  cap_drop: [ALL]
  stop_grace_period: 20s

x-serve: &serve
  <<: *image
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    <<: *settings
    GPOKS_DATABASE_URL: ${GPOKS_DATABASE_URL:-postgresql://gpoks@postgres/gpoks}
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
    PGPASSWORD: ${POSTGRES_PASSWORD:?run make .env, or set it yourself}
    GPOKS_API_TOKEN: ${GPOKS_API_TOKEN:?run make .env, or set it yourself}

services:
  gpoks:
    <<: *serve
    ports: ["127.0.0.1:8000:8000"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: gpoks
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make .env, or set it yourself}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "gpoks"]
      interval: 5s
      retries: 20

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    environment:
      GPOKS_API_TOKEN: ${GPOKS_API_TOKEN:?run make .env, or set it yourself}
    # Prometheus reads a token from a file, not from a variable.
    entrypoint: ["/bin/sh", "-c"]
    command:
      - >-
        printf %s "$$GPOKS_API_TOKEN" > /tmp/gpoks-token &&
        exec prometheus --config.file=/etc/prometheus/prometheus.yml --storage.tsdb.path=/prometheus
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/gpoks.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/dashboards:/etc/grafana/provisioning/dashboards:ro
      - grafana:/var/lib/grafana

  # GPOKS_NATS_URL=nats://nats:4222 docker compose --profile cluster up -d --scale worker=3
  replica:
    <<: *serve
    profiles: [cluster]
    ports: ["127.0.0.1:8001:8000"]

  worker: &worker
    <<: *image
    profiles: [cluster]
    command: ["gpoks", "worker"]
    depends_on: [nats]
    environment: *settings
    healthcheck:
      disable: true

  # A worker that also renders pages. See docs/browser.md.
  # GPOKS_NATS_URL=nats://nats:4222 docker compose --profile browser up -d
  browser:
    <<: *worker
    profiles: [browser]
    build:
      context: .
      target: browser
    # Chromium's own sandbox needs user namespaces, which Docker's default filter forbids.
    security_opt: ["seccomp=unconfined", "no-new-privileges"]

  nats:
    image: nats:2.10
    profiles: [cluster, browser]
    restart: unless-stopped
    command: ["--jetstream", "--store_dir", "/data"]
    volumes: ["nats:/data"]

volumes:
  postgres:
  prometheus:
  grafana:
  nats:
