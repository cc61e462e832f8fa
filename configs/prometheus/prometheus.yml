global:
  # vidmon's gauges are means over 10 s, so this interval leaves no moment unseen.
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [vidmon.rules.yml]

scrape_configs:
  - job_name: vidmon
    static_configs:
      - targets: ["127.0.0.1:9784"]

# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: ["127.0.0.1:9093"]
