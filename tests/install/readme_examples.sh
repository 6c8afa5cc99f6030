#!/usr/bin/env bash
# Usage: readme_examples.sh README [--program-only]
# Runs the README's `sh` and `python` blocks in an empty folder, with what is on the PATH. Its
# `console` blocks install things, and are left out.
set -euo pipefail
readme=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

blocks() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$readme" | grep .; }

swarmfac generate --shape 30,40,50 --rank 4 --noise 0.01 --out data.npy # the reader's own file
if [[ ${2:-} == --program-only ]]; then
  blocks sh | grep '^swarmfac ' >examples.sh
  sh -ex examples.sh
else
  blocks sh >examples.sh
  sh -ex examples.sh
  blocks python | python -
  test -s model.html
fi
swarmfac info model.npz | grep -E '^rank +4$'
