# Every pod reads the same configuration, and watches the shard of its own ordinal.
# To scale, change `replicas` and SHARDS together.
apiVersion: v1
kind: ConfigMap
metadata: {name: vidmon}
data:
  vidmon.yaml: |
    listen: 0.0.0.0:9784
    log_format: json
    alert_log: /var/lib/vidmon/alerts.jsonl
    streams:
      - {name: news, url: "https://cdn.example/news/master.m3u8"}
---
apiVersion: v1
kind: Service
metadata:
  name: vidmon
  labels: {app: vidmon}
spec:
  clusterIP: None  # Prometheus must scrape each pod, not one of them
  selector: {app: vidmon}
  ports:
    - {name: http, port: 9784}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: vidmon}
spec:
  serviceName: vidmon
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: vidmon}
  template:
    metadata:
      labels: {app: vidmon}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9784"}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 10
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      containers:
        - name: vidmon
          image: vidmon:0.3.0  # build the Dockerfile, and push it where your cluster can pull it
          args: [monitor, --config, /etc/vidmon/vidmon.yaml, --shard, $(ORDINAL)/$(SHARDS)]
          env:
            - {name: SHARDS, value: "3"}
            - name: ORDINAL  # this label needs Kubernetes 1.28 or later
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
          envFrom:
            - secretRef: {name: vidmon, optional: true}  # passwords that the configuration names
          ports:
            - {name: http, containerPort: 9784}
          readinessProbe:
            httpGet: {path: /-/healthy, port: http}
          livenessProbe:
            httpGet: {path: /-/healthy, port: http}
            initialDelaySeconds: 15
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/vidmon, readOnly: true}
            - {name: state, mountPath: /var/lib/vidmon}
      volumes:
        - name: config
          configMap: {name: vidmon}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 1Gi}
