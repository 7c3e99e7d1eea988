apiVersion: 1
providers:
  - name: gcdaemon
    folder: gcdaemon
    type: file
    options:
      path: /etc/gcdaemon/grafana/dashboards
