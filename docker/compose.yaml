# Three replicas behind HAProxy, on 127.0.0.1:8080:
#   docker compose -f docker/compose.yaml up --build
name: tstar

x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  tstar:
    <<: *locked-down
    build: ..
    image: tstar:1.1.0
    environment:
      TSTAR_DATA_DIR: /data
      TSTAR_DRAIN_DELAY_MS: "2500"
    volumes:
      - maps:/data
    # The drain delay, the longest time limit, and a little more.
    stop_grace_period: 70s
    deploy:
      replicas: 3
      resources:
        limits:
          cpus: "2"
          memory: 4g

  proxy:
    <<: *locked-down
    image: haproxy:2.8
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    ports:
      - 127.0.0.1:8080:8080
    depends_on:
      tstar:
        condition: service_healthy

volumes:
  maps:
