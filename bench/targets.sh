# shellcheck shell=bash
# Starts targets on loopback for the benchmark scripts, and ends them when the script does.
# tgt needs root and Debian's tgt.
root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
# shellcheck source=tools/script.sh
. "$root/tools/script.sh"
started=()
scratch=()
undo=()

stop_started() {
  # tgtd ignores SIGTERM, and no data here is worth draining.
  ((${#started[@]} == 0)) || kill -KILL "${started[@]}" 2>/dev/null || true
  wait "${started[@]}" 2>/dev/null || true
  started=()
}

# usage: forget PID...      of processes that have ended, whose ids may be used again
forget() {
  local i
  for i in "${!started[@]}"; do [[ " $* " != *" ${started[i]} "* ]] || unset 'started[i]'; done
}

# usage: defer COMMAND...      has run_deferred run it, before those deferred earlier
defer() { undo=("${*@Q}" "${undo[@]}"); }

run_deferred() {
  local command
  for command in "${undo[@]}"; do eval "$command" >/dev/null || true; done
  undo=()
}

# Processes end first, since an unmount would wait for ever on a target that hangs.
trap 'trap "" INT TERM HUP PIPE; stop_started 2>/dev/null; run_deferred; rm -rf --one-file-system "${scratch[@]}"' EXIT

free_port() { python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }

# usage: new_folder PARENT      sets $folder
new_folder() {
  folder=$(mktemp -d "$1/sarsen-bench.XXXXXX")
  scratch+=("$folder")
}

# usage: await_ready PID LOG CHECK...      has the process ended with the script, and waits until CHECK succeeds
await_ready() {
  started+=("$1")
  until "${@:3}" >/dev/null 2>&1; do
    kill -0 "$1" 2>/dev/null || fail "$(basename "$2" .log) did not start: $(<"$2")"
    sleep 0.1
  done
}

# usage: start PREFIX COMMAND...      returns once it has printed a line to PREFIX.out; sets $pid
start() {
  "${@:2}" >"$1.out" 2>"$1.log" &
  pid=$!
  await_ready "$pid" "$1.log" test -s "$1.out"
}

# usage: start_sarsen PARENT [FLAG OF SERVE]...      sets $SARSEN_DATA and $sarsen_pid
start_sarsen() {
  new_folder "$1"
  shift
  export SARSEN_DATA=$folder/data
  unset SARSEN_URL SARSEN_TOKEN
  "$root/sarsen" --version >/dev/null
  start "$folder/sarsen" "$root/sarsen" serve --portal 127.0.0.1:0 --admin 127.0.0.1:0 "$@"
  # shellcheck disable=SC2034 # The caller reads it.
  sarsen_pid=$pid
}

# usage: member ROLE NAME [FLAG OF SERVE]...
member() {
  start "$site/$2" "$root/sarsen" serve --role "$1" --name "$2" --data "$site/$2" --portal 127.0.0.1:0 \
    --admin 127.0.0.1:0 --zookeeper "$(<"$site/zookeeper.out")" --secret-file "$site/secret" "${@:3}"
}

# usage: start_cluster PARENT [FLAG OF THE NODE]...      one member of each role; sets $SARSEN_DATA
start_cluster() {
  "$root/sarsen" --version >/dev/null
  "$root/bench/run" --help >/dev/null
  new_folder "$1"
  site=$folder
  head -c 32 /dev/urandom | base64 >"$site/secret"
  start "$site/zookeeper" "$root/bench/run" zookeeper "$site/zookeeper"
  member manager m1
  member node n1 "${@:2}"
  member gateway g1
  export SARSEN_DATA=$site/m1
  unset SARSEN_URL SARSEN_TOKEN
}

# usage: sarsen_disk NAME FLAG...      prints its URL
sarsen_disk() {
  local report
  report=$("$root/sarsen" disk create "$@" --json) || fail "disk $1 was not created: $report"
  grep -o 'iscsi://[^"]*' <<<"$report" | head -n 1
}

# usage: admin_request PATH [FLAG OF CURL]...      lighter on the cores than an admin command
admin_request() {
  local url=${SARSEN_URL:-$(<"$SARSEN_DATA/admin.url")}
  curl -fsS -H "Authorization: Bearer ${SARSEN_TOKEN:-$(<"$SARSEN_DATA/token")}" "${@:2}" "${url%/}/$1"
}

# usage: api ROUTE [FLAG OF CURL]...
api() { admin_request "api/v1/$1" "${@:2}"; }

# usage: start_tgt PARENT      sets $tgt_pid
start_tgt() {
  new_folder "$1"
  tgt_folder=$folder
  tgt_targets=0
  tgt_port=$(free_port)
  tgt_control=$((1 + tgt_port % 30000))
  tgtd --foreground --control-port "$tgt_control" --iscsi "portal=127.0.0.1:$tgt_port" >"$folder/tgtd.log" 2>&1 &
  tgt_pid=$!
  await_ready "$tgt_pid" "$folder/tgtd.log" tgt_admin --mode target --op show
}

tgt_admin() { tgtadm --control-port "$tgt_control" --lld iscsi "$@"; }

# usage: tgt_disk NAME SIZE [FLAG OF TGTADM]...      sets $tgt_url
tgt_disk() {
  local name=$1 size=$2 id=$((++tgt_targets)) iqn=iqn.2026-12.test.tgt:$1
  shift 2
  truncate --size "$size" "$tgt_folder/$name"
  tgt_admin --mode target --op new --tid "$id" --targetname "$iqn"
  tgt_admin --mode logicalunit --op new --tid "$id" --lun 1 --backing-store "$tgt_folder/$name" "$@"
  tgt_admin --mode target --op bind --tid "$id" --initiator-address 127.0.0.1
  # shellcheck disable=SC2034 # The caller reads it.
  tgt_url=iscsi://127.0.0.1:$tgt_port/$iqn/1
}

# The disk that speed is measured on. Under those loads it has in-contract and spare requests.
# usage: measured_disk      prints its URL
measured_disk() { sarsen_disk bench --size 1GiB --iops 2000 --burst 32 --latency 50ms; }

# usage: fill URL MEBIBYTES      so that no read is served from a hole
fill() { qemu-img bench -f raw -w --pattern=165 -s 1M -d 8 -c "$2" "$1" >/dev/null; }

# Prints a trace of 4 KiB requests at random times and places, for bench/run load to scale to a rate.
# usage: random_trace MEBIBYTES SHARE OF WRITES
random_trace() {
  awk -v mib="$1" -v writes="$2" 'BEGIN {
    print "time_s,op,offset_bytes,size_bytes"
    for (i = 0; i < 100000; i++)
      printf "%.6f,%s,%.0f,4096\n", t -= log(1 - rand()) / 40, rand() < writes ? "write" : "read", int(rand() * mib * 256) * 4096
  }'
}

# usage: client_figure FIELD FILE      of what bench/run load --json printed
client_figure() { grep -oP "\"$1\": *\K[0-9]+" "$2"; }

# usage: cpu_ns PID [START OF A THREAD'S NAME]      the CPU time of those threads so far
cpu_ns() {
  local thread ns total=0
  for thread in /proc/"$1"/task/*; do
    # A thread may end meanwhile.
    { [[ $(<"$thread/comm") == "${2:-}"* ]] && read -r ns _ <"$thread/schedstat"; } 2>/dev/null || continue
    total=$((total + ns))
  done
  echo "$total"
}
