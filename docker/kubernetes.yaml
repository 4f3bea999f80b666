# Push the image where the cluster can pull it, name it under `image`, and make the tokens:
#   kubectl create secret generic tstar --from-literal=tokens="$(openssl rand -hex 32)"
#   kubectl apply -f docker/kubernetes.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tstar
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: tstar}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tstar}
    spec:
      automountServiceAccountToken: false
      # These would add variables that begin with TSTAR_.
      enableServiceLinks: false
      # The drain delay, the longest time limit, and a little more.
      terminationGracePeriodSeconds: 75
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: tstar
          image: tstar:1.1.0
          ports:
            - {name: http, containerPort: 8080}
          env:
            - {name: TSTAR_DATA_DIR, value: /data}
            - {name: TSTAR_DRAIN_DELAY_MS, value: "10000"}
            - {name: TSTAR_TOKEN_FILE, value: /secrets/tokens}
          volumeMounts:
            - {name: maps, mountPath: /data}
            - {name: secrets, mountPath: /secrets, readOnly: true}
          # The CPU limit sets the number of workers.
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 3
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      volumes:
        - name: maps
          persistentVolumeClaim: {claimName: tstar-maps}
        - name: secrets
          secret: {secretName: tstar}
---
# Shared, so that a map stored through one replica is there for all.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: tstar-maps
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 5Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: tstar
spec:
  selector: {app.kubernetes.io/name: tstar}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: tstar
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: tstar}
  minReplicas: 2
  maxReplicas: 16
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tstar
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: tstar}
