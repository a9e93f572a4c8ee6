# shellcheck shell=sh
# The unit's ExecStop. While the machine shuts down, it holds the server until the machine's own
# initiator has unmounted its disks and logged out. Before=open-iscsi.service would do that too, but
# forms a cycle as soon as the server needs a network mount, which comes after that unit.
#
# usage: await-local-logout.sh [SECONDS [SYSFS]]
seconds=${1:-90}
sysfs=${2:-/sys}

has_local_session() {
  for session in "$sysfs"/class/iscsi_session/session*; do
    grep -qs '^iqn\.2026-12\.io\.sarsen[.:]' "$session/targetname" || continue
    target=$(cat "$sysfs/class/iscsi_connection/connection${session##*/session}:0/address")
    own=$(cat "$session"/device/../iscsi_host/host*/ipaddress)
    case $target in 127.* | "${own:-none}") return 0 ;; esac
  done 2>/dev/null
  return 1
}

[ "$(systemctl is-system-running)" = stopping ] || exit 0
while has_local_session; do
  if [ "$seconds" -le 0 ]; then
    echo "This machine's initiator is still logged in. Sarsen stops all the same." >&2
    break
  fi
  seconds=$((seconds - 1))
  sleep 1
done
