# `docker compose up` runs one scenario on three workers, leaves its folder in cluster-runs/, and exits.

x-process: &process
  # No shared tag: buildx fails when several services write one. Its cache still builds only once.
  build:
    context: .
    args:
      BUILD_IMAGE: ${BUILD_IMAGE:-rust:1-bookworm}
      RUN_IMAGE: ${RUN_IMAGE:-python:3-slim-bookworm}
  environment:
    ZOSWARM_NATS: nats://nats:4222
    # No port is published. Choose a token of your own before you publish one.
    ZOSWARM_NATS_TOKEN: ${NATS_TOKEN:-example-token}
  volumes:
    - ${SCENARIOS:-./scenarios}:/scenarios:ro
  depends_on: [nats]

services:
  nats:
    image: ${NATS_IMAGE:-nats:2-alpine}
    environment:
      NATS_TOKEN: ${NATS_TOKEN:-example-token}
    # The server would run for ever, so it leaves once its clients have come and gone.
    entrypoint: ["sh", "/serve-one-run.sh"]
    volumes:
      - ./scripts/serve-one-run.sh:/serve-one-run.sh:ro

  coordinator:
    <<: *process
    command: run "/scenarios/${SCENARIO:-federated-regression.toml}" --engine cluster --run compose --workers 3
    working_dir: /work
    volumes:
      - ${SCENARIOS:-./scenarios}:/scenarios:ro
      - ${RUNS:-./cluster-runs}:/work/runs

  worker-0:
    <<: *process
    command: worker "/scenarios/${SCENARIO:-federated-regression.toml}" --run compose --workers 3 --index 0

  worker-1:
    <<: *process
    command: worker "/scenarios/${SCENARIO:-federated-regression.toml}" --run compose --workers 3 --index 1

  worker-2:
    <<: *process
    command: worker "/scenarios/${SCENARIO:-federated-regression.toml}" --run compose --workers 3 --index 2
