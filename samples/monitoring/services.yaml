# Prometheus and Grafana, for a compose file whose service `job` runs with `--ui -D rest.bind-address=0.0.0.0`.
services:
  job:
    extends: { file: ../docker/services.yaml, service: millrace }
    # Not a secret, so never publish this service's port: its SQL page runs code.
    environment: { MILLRACE_TOKEN: token-of-the-samples }

  prometheus:
    image: prom/prometheus:v2.42.0
    volumes: ['./prometheus.yaml:/etc/prometheus/prometheus.yml:ro']

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /dashboards/millrace.json
    ports: ['127.0.0.1:3000:3000']
    volumes:
      - ./grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/samples.yaml:ro
      - ./grafana-prometheus.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./millrace.json:/dashboards/millrace.json:ro
