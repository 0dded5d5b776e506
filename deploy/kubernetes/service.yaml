# Headless: its name resolves to every ready pod, and the SDK spreads calls over them. A cluster IP
# would balance connections, and so send all of one client's calls to one pod.
apiVersion: v1
kind: Service
metadata:
  name: groundlock
  labels: {app.kubernetes.io/name: groundlock}
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: groundlock}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc}
    - {name: metrics, port: 9464, targetPort: metrics}
