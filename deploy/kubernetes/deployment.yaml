apiVersion: apps/v1
kind: Deployment
metadata:
  name: groundlock
  labels: {app.kubernetes.io/name: groundlock}
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: groundlock}
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  template:
    metadata:
      labels: {app.kubernetes.io/name: groundlock}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # Otherwise a Service called groundlock-server would set GROUNDLOCK_SERVER_* variables.
      enableServiceLinks: false
      # Longer than the drain below and the server's 20 s of grace together.
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: groundlock}
      containers:
        - name: server
          # Push the image to your registry, and name it here.
          image: groundlock:0.1.0
          # It serves the image's demo map until you mount a volume and set GROUNDLOCK_SERVER_MAP.
          env:
            # The server sees all of the node's cores, so it is told how many are its own.
            - name: GROUNDLOCK_SERVER_THREADS
              valueFrom:
                resourceFieldRef: {resource: requests.cpu, divisor: "1"}
            # Time for DNS to drop a stopping pod.
            - {name: GROUNDLOCK_SERVER_DRAIN_S, value: "5"}
            # Clients look the Service up when they reconnect, and so find new replicas.
            - {name: GROUNDLOCK_SERVER_MAX_CONNECTION_AGE_S, value: "120"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          resources:
            # No CPU limit: throttling stalls calls for longer than they take. A reload holds a map
            # twice, so leave room for that.
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 2Gi}
          # The port opens once the maps are loaded, which may take ten minutes here.
          startupProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          # Not gRPC: a pod at its limit of connections closes new ones, and is well all the same.
          livenessProbe:
            tcpSocket: {port: 50051}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
