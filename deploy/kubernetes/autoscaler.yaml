apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: groundlock
  labels: {app.kubernetes.io/name: groundlock}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: groundlock}
  minReplicas: 2
  maxReplicas: 20
  metrics:
    # At half load, one of two replicas can take the other's calls.
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 50}
  behavior:
    # A new replica must load its maps, so one that is up is not given away quickly.
    scaleDown: {stabilizationWindowSeconds: 600}
