# Leave this file out if Grafana already has a Prometheus: the dashboards let you choose one.
apiVersion: 1
datasources:
  - name: gcdaemon
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
