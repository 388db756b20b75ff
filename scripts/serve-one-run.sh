#!/bin/sh
# For docker-compose.yml: a NATS server with a token, which stops once its clients have come and gone.
set -eu
# The server fills in the variable, so the token is on no command line.
echo 'authorization { token: $QUOTED_TOKEN }' >/tmp/nats.conf
escaped=$(printf '%s' "$NATS_TOKEN" | sed 's/[\\"]/\\&/g')
QUOTED_TOKEN="\"$escaped\"" nats-server --config /tmp/nats.conf &
server=$!
trap 'kill $server' EXIT
trap 'exit 0' INT TERM

# An established connection to port 4222, in the kernel's hexadecimal.
has_clients() {
  grep -sqE ':107E [0-9A-F]+:[0-9A-F]+ 01 ' /proc/net/tcp /proc/net/tcp6
}

# Seconds left without a client: long before the first comes, and short after that.
left=60
while [ "$left" -gt 0 ] && kill -0 "$server"; do
  if has_clients; then left=5; else left=$((left - 1)); fi
  sleep 1
done
