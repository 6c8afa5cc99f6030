#!/usr/bin/env bash
# Usage: program_test.sh SWARMFAC SWARMFAC_MPI LAUNCHER...
set -euo pipefail

serial=$1
parallel=$2
launch=("${@:3}")
folder=$(mktemp -d)
running=
trap '[[ -z $running ]] || kill "$running"; rm -rf "$folder"' EXIT
trap 'echo "line $LINENO failed: $BASH_COMMAND"; cat err.txt' ERR
cd "$folder"

"$serial" generate --shape 20,9,8 --rank 4 --noise 0.05 --out data.npy >/dev/null
flags=(--rank 3 --population 5 --round-sweeps 8 --patience 1000000 --threads 1)
fit=(fit data.npy "${flags[@]}")
"$serial" "${fit[@]}" --rounds 6 --out serial.ktensor >/dev/null

echo "1, 2 and 3 ranks write the model of one process, and report once"
for ranks in 1 2 3; do
  "${launch[@]}" -n $ranks "$parallel" "${fit[@]}" --rounds 6 --out $ranks.ktensor --json \
    >out.txt 2>err.txt
  cmp serial.ktensor $ranks.ktensor
  [[ $(grep -o '"stop_reason"' out.txt | wc -l) == 1 ]]
done

echo "and so they do under another loss, with weights"
"$serial" generate --shape 20,9,8 --rank 4 --out rates.npy >/dev/null
weighted=(fit rates.npy "${flags[@]}" --loss poisson --uncertainty rates.npy --rounds 3)
"$serial" "${weighted[@]}" --out serial.ktensor >/dev/null
"${launch[@]}" -n 2 "$parallel" "${weighted[@]}" --out 2.ktensor >out.txt 2>err.txt
cmp serial.ktensor 2.ktensor

# refused MESSAGE ARGUMENT...: the job ends with status 2 and that one message.
refused() {
  local status=0
  "${launch[@]}" "${@:2}" >out.txt 2>err.txt || status=$?
  [[ $status == 2 && ! -s out.txt && $(grep -c '^swarmfac-mpi: ' err.txt) == 1 ]] &&
    grep -q -e "$1" err.txt
}

echo "an error on any rank ends all with one message"
first=(-n 1 "$parallel" "${fit[@]}" : -n 1 "$parallel")
refused "population" -n 3 "$parallel" fit data.npy --rank 3 --population 0
refused "MPI rank 1: .*absent.npy" "${first[@]}" fit absent.npy "${flags[@]}"
refused "MPI rank 1: its seed is 5" "${first[@]}" "${fit[@]}" --seed 5
refused "MPI rank 1: it ended early" "${first[@]}" "${fit[@]}" --misspelt
echo "not a checkpoint" >notes.txt
refused "not a swarmfac checkpoint" -n 2 "$parallel" "${fit[@]}" --checkpoint notes.txt --resume

await_checkpoint() {
  until [[ -e run.ckpt ]]; do
    kill -0 "$running"
    sleep 0.05
  done
}

echo "the launcher passes SIGUSR1 and SIGTERM on, and one process continues the run"
"${launch[@]}" -n 2 "$parallel" "${fit[@]}" --rounds 1000000 --time-limit 300 \
  --checkpoint run.ckpt --checkpoint-interval 1000 >out.txt 2>err.txt &
running=$!
await_checkpoint
rm run.ckpt
kill -USR1 "$running"
await_checkpoint
rm run.ckpt
kill -TERM "$running"
wait "$running" || true # the launcher's own status after a signal
running=
[[ -e run.ckpt ]]
"$serial" "${fit[@]}" --rounds 1 --checkpoint run.ckpt --resume --json >out.txt 2>err.txt
rounds=$(($(grep -o -m 1 '"rounds": *[0-9][0-9]*' out.txt | head -n 1 | tr -dc 0-9) + 3))
"$serial" "${fit[@]}" --rounds $rounds --checkpoint run.ckpt --resume --out resumed.ktensor >out.txt
"$serial" "${fit[@]}" --rounds $rounds --out unbroken.ktensor >out.txt
cmp resumed.ktensor unbroken.ktensor
