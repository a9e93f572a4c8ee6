# shellcheck shell=bash
# PostgreSQL with its tables on the disk "data" and its WAL on the disk "log", mounted in $work.
# shellcheck source=bench/floods.sh
. "$(dirname "${BASH_SOURCE[0]}")/floods.sh"
PATH=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1):$PATH
unset "${!PG@}"
export PGUSER=postgres PGDATABASE=postgres
declare -A loops

# usage: new_work_folder PARENT      sets $work
new_work_folder() {
  require initdb pgbench qemu-storage-daemon nbdfuse jq
  ((EUID == 0)) || fail "needs root, for loop devices and mounts"
  new_folder "$1"
  work=$folder
  chmod 711 "$work"
  as_postgres test -x "$work" || fail "the user postgres cannot enter $1; name another folder"
}

as_postgres() { (cd / && setpriv --reuid postgres --regid postgres --init-groups "$@"); }

# usage: quietly COMMAND...      shows its output only if it fails
quietly() { "$@" >"$work/output" 2>&1 || fail "$* failed: $(tail "$work/output")"; }

unmount() { ! grep -qF " $1 " /proc/mounts || umount "$1"; }

# Direct I/O keeps the exported file out of the page cache. The loop device passes a flush on as an fsync.
# nbdfuse serves that file, because QEMU 7.2's own FUSE export mixes up the data of concurrent writes.
# usage: attach NAME URL      sets ${loops[NAME]}
attach() {
  local file=$work/$1.img port lun iqn
  read -r port lun iqn < <(address "$2")
  touch "$file"
  defer unmount "$file"
  qemu-storage-daemon --blockdev "driver=iscsi,node-name=disk,transport=tcp,portal=127.0.0.1:$port,target=$iqn,lun=$lun" \
    --nbd-server "addr.type=unix,addr.path=$work/$1.nbd" --export type=nbd,id=disk,node-name=disk,writable=on \
    --pidfile "$work/$1.pid" 2>"$work/export.log" &
  await_ready $! "$work/export.log" test -s "$work/$1.pid"
  nbdfuse --connections 1 "$file" "nbd+unix:///disk?socket=$work/$1.nbd" 2>"$work/nbdfuse.log" &
  await_ready $! "$work/nbdfuse.log" test -s "$file"
  loops[$1]=$(losetup --find --show --direct-io=on "$file")
  defer losetup --detach "${loops[$1]}"
}

# usage: mount_new_disk NAME
mount_new_disk() {
  new_disk "$1" 1024
  fill "$url" 1024
  attach "$1" "$url"
  # The inode tables are written now, not during a run, and as plain zeros: the export ignores a punched hole.
  UNIX_IO_NOZEROOUT=1 mkfs.ext4 -q -E nodiscard,lazy_itable_init=0,root_owner="$(id -u postgres):$(id -g postgres)" "${loops[$1]}"
  mkdir "$work/$1"
  defer unmount "$work/$1"
  mount "${loops[$1]}" "$work/$1"
}

start_postgres() { quietly as_postgres pg_ctl start -D "$work/data/pg" -l "$PGHOST/log"; }

# By its id, because the file that pg_ctl reads may be on a disk that is gone.
# usage: stop_postgres INT|QUIT      cleanly or at once
stop_postgres() {
  local pid
  pid=$(head -n 1 "$PGHOST/pid" 2>/dev/null) || return 0
  kill -"$1" "$pid"
  while [[ -e /proc/$pid/cwd ]]; do sleep 0.1; done
  rm -f "$PGHOST/pid"
}

create_database() {
  export PGHOST=$work/socket
  install -d -m 700 -o postgres "$PGHOST"
  quietly as_postgres initdb --auth=trust --no-locale --no-sync -D "$work/data/pg" --waldir "$work/log/wal"
  cat >>"$work/data/pg/postgresql.conf" <<END
listen_addresses = ''
unix_socket_directories = '$PGHOST'
external_pid_file = '$PGHOST/pid'
shared_buffers = 32MB
min_wal_size = 256MB
max_wal_size = 512MB
autovacuum = off
END
  sync --file-system "$work/data" "$work/log"
  defer stop_postgres QUIT
  start_postgres
  quietly pgbench --initialize --scale "${SCALE:-20}"
}
