# shellcheck shell=bash
# Three best-effort neighbours that flood a pool, and the counters that show what a run got.
# shellcheck source=bench/targets.sh
. "$(dirname "${BASH_SOURCE[0]}")/targets.sh"

# usage: new_disk NAME MEBIBYTES [FLAG OF disk create]...      sets $url
new_disk() {
  url=$(sarsen_disk "$1" --size "$2MiB" "${@:3}")
  # Only a server that outlives the script needs its disks deleted.
  [[ -n ${sarsen_pid:-}${site:-} ]] || defer "$root/sarsen" disk delete "$1" --yes --force
  [[ $url == iscsi://127.0.0.1:* ]] || fail "disk $1 is at $url, and the loads reach only 127.0.0.1"
}

create_neighbours() {
  local n
  neighbours=()
  for n in 1 2 3; do
    new_disk "flood-$n" 512
    fill "$url" 512
    neighbours+=("$url")
  done
}

# usage: address URL      prints PORT LUN IQN
address() { sed -E 's|.*//[^:]*:([0-9]+)/(.*)/([0-9]+)|\1 \3 \2|' <<<"$1"; }

run_flood() {
  "$@" >/dev/null &
  floods+=($!)
  started+=($!)
}

# usage: run_generators read|write      one FLOOD for each gateway
run_generators() {
  local url port iqn iqns
  local -A by_port=()
  for url in "${neighbours[@]}"; do
    read -r port _ iqn < <(address "$url")
    by_port[$port]+=" $iqn"
  done
  for port in "${!by_port[@]}"; do
    read -ra iqns <<<"${by_port[$port]}"
    run_flood "${FLOOD:?must name a flood program}" "$1" 4096 32 ${#iqns[@]} 86400 "$port" 0 "${iqns[@]}"
  done
}

# usage: run_on_each COMMAND...      with a neighbour's URL as its last argument
run_on_each() {
  local url
  for url in "${neighbours[@]}"; do run_flood "$@" "$url"; done
}

check_rows() {
  local row known="idle reads writes flushes large"
  for row; do [[ " $known " == *" $row "* ]] || fail "there is no row '$row'; ROWS takes any of: $known"; done
}

# usage: start_floods ROW      bench/database describes each
start_floods() {
  local writer=(qemu-img bench -f raw -w --pattern=165 -d 8 -c 2000000000)
  floods=() flood_bytes=4096
  case $1 in
    reads) if [[ -n ${FLOOD:-} ]]; then run_generators read; else run_on_each iscsi-perf -r -m 32 -b 8; fi ;;
    writes) run_generators write ;;
    flushes) flood_bytes=65536 && run_on_each "${writer[@]}" -s $flood_bytes --flush-interval 64 ;;
    large) flood_bytes=1048576 && run_on_each "${writer[@]}" -s $flood_bytes ;;
  esac
}

stop_floods() {
  local flood
  for flood in "${floods[@]}"; do
    kill -KILL "$flood" || fail "a neighbour's load ended early, so these figures are void"
    wait "$flood" || true
    forget "$flood"
  done 2> >(grep -v Killed >&2)
}

# Prints lines of NAME VALUE, such as "data.late_requests 3". Stolen time is in hundredths of a second.
counters() {
  admin_request metrics | sed -nE 's/^sarsen_disk_(.*requests)_total\{disk="(.*)"\}/\2.\1/p'
  echo "floods.requests $(flood_requests)"
  echo "seconds $EPOCHREALTIME"
  echo "stolen $(stolen_time)"
}

# From the bytes on their sockets, since a server with --no-qos counts nothing. A request has two headers.
flood_requests() {
  ss --tcp --info --processes --numeric --oneline | awk -v pids="${floods[*]}" -v size=$((flood_bytes + 2 * 48)) '
    match($0, /pid=[0-9]+/) && index(" " pids " ", " " substr($0, RSTART + 4, RLENGTH - 4) " ") {
      for (i = 1; i <= NF; i++) if (sub(/^bytes_(acked|received):/, "", $i)) bytes += $i
    }
    END { printf "%.0f", bytes / size }'
}

stolen_time() { awk '/^cpu / { print $9 }' /proc/stat; }

# Prints one counter's growth over another's, or "-" if either is missing or the second stood still.
# usage: growth_ratio FORMAT FACTOR COUNTER COUNTER BEFORE AFTER
growth_ratio() {
  awk -v format="$1" -v factor="$2" -v top="$3" -v bottom="$4" '
    { growth[$1] += FILENAME == ARGV[1] ? -$2 : $2 }
    END { print ((top in growth) && growth[bottom] > 0 ? sprintf(format, factor * growth[top] / growth[bottom]) : "-") }
  ' <(echo "$5") <(echo "$6")
}

# usage: per_second COUNTER BEFORE AFTER
per_second() { growth_ratio %.0f 1 "$1" seconds "${@:2}"; }

# usage: in_contract_percent DISK BEFORE AFTER      of its requests, on their arrival
in_contract_percent() { growth_ratio %.2f 100 "$1.in_contract_on_arrival_requests" "$1.requests" "${@:2}"; }

# usage: late_percent DISK BEFORE AFTER      of the requests that its promise covers
late_percent() { growth_ratio %.2f 100 "$1.late_requests" "$1.in_contract_requests" "${@:2}"; }

# usage: flood_rate SECONDS      the neighbours' requests a second
flood_rate() {
  local before
  before=$(counters)
  sleep "$1"
  per_second floods.requests "$before" "$(counters)"
}

# usage: percentile P      of the numbers on standard input, or "-" if there are none
percentile() {
  sort -g | awk -v p="$1" '$1 != "-" { v[n++] = $1 } END { print (n ? v[int(n * p / 100)] : "-") }'
}
