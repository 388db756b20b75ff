ARG BUILD_IMAGE=rust:1-bookworm
ARG RUN_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin zoswarm

FROM ${RUN_IMAGE}
COPY --from=build /source/target/release/zoswarm /usr/local/bin/zoswarm
ENTRYPOINT ["zoswarm"]
