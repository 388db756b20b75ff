#!/bin/sh
# Answers each line with the distance of its number from the agent's id.
while read -r x; do
  awk -v x="$x" -v id="$ZOSWARM_AGENT" 'BEGIN { printf "%.17g\n", (x > id ? x - id : id - x) }'
done
