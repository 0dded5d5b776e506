# A server with the image's demo map, Prometheus and Grafana, all published on loopback only:
#   docker compose -f deploy/compose.yaml up --build
services:
  groundlock:
    image: groundlock
    build: ..
    # For a map of your own:
    # command: [--map, /maps/road.tif]
    # volumes: [/srv/maps:/maps:ro]
    ports: ["127.0.0.1:50051:50051"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Longer than the server's --drain-s and --grace-s together.
    stop_grace_period: 30s
    restart: unless-stopped

  # Something to look at: docker compose -f deploy/compose.yaml run --rm load
  load:
    image: groundlock
    profiles: [load]
    depends_on:
      groundlock: {condition: service_healthy}
    entrypoint: [groundlock-load]
    command: [--server, "groundlock:50051", --generate, --vehicles, "5", --duration, "300"]
    healthcheck: {disable: true}

  prometheus:
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/groundlock/dashboard.json
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/groundlock.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/groundlock.yaml:ro
      - ./grafana/dashboard.json:/etc/groundlock/dashboard.json:ro
    restart: unless-stopped

volumes:
  prometheus:
