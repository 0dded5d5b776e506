apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: groundlock
  labels: {app.kubernetes.io/name: groundlock}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: groundlock}
