ARG BUILD_IMAGE=rust:1-bookworm
# It has Python for oracles, and the certificates of public authorities for TLS.
ARG RUN_IMAGE=python:3-slim-bookworm

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin zoswarm

FROM ${RUN_IMAGE}
COPY --from=build /source/target/release/zoswarm /usr/local/bin/zoswarm
ENTRYPOINT ["zoswarm"]
