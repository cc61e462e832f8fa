apiVersion: 1
providers:
  - name: vidmon
    type: file
    options: {path: /etc/dashboards}
