# vidmon's demo, Prometheus, and Grafana with both dashboards:
#   docker compose -f deploy/compose.yaml up --build
name: vidmon

services:
  vidmon:
    build: ..
    # For your own streams, remove `command` and mount a folder that holds vidmon.yaml.
    command: [demo, --listen, "0.0.0.0:9784"]
    volumes:
      - vidmon:/var/lib/vidmon
      # - /etc/vidmon:/etc/vidmon:ro
    ports: ["127.0.0.1:9784:9784"]
    read_only: true
    tmpfs: [/tmp]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../configs/prometheus/vidmon.rules.yml:/etc/prometheus/vidmon.rules.yml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"  # to view only
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/dashboards/vidmon-fleet.json
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/vidmon.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/vidmon.yaml:ro
      - ../dashboards:/etc/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

volumes:
  vidmon:
  prometheus:
  grafana:
