apiVersion: 1
providers:
  - name: groundlock
    type: file
    options: {path: /etc/groundlock}
