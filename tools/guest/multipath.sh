# shellcheck shell=dash
# For tools/linux-guest --multipath. Discovers the LUN's paths at the forwarded portals, and writes
# to ext4 over all of them while the network of the last portal falls silent and comes back. With
# more than two paths it then asks for the disk's gateway to be stopped, and goes on writing.
set -eu

active_paths() { multipathd show paths raw format %t | grep -c active || true; }

# Writes files, with checksums taken in memory, until as many paths are active. Then one more.
write_until_paths() {
  longest=0
  until [ "$(active_paths)" = "$1" ]; do write_file; done
  write_file
  echo "$1 paths are active, and the longest write took $longest s"
}

write_file() {
  files=$((files + 1))
  head -c 200000 /dev/urandom >/tmp/file
  echo "$(sha1sum </tmp/file | cut -c 1-40)  /mnt/$files" >>/tmp/checksums
  began=$(date +%s)
  dd if=/tmp/file of="/mnt/$files" bs=1M conv=fsync status=none
  took=$(($(date +%s) - began))
  [ "$took" -le "$longest" ] || longest=$took
  sleep 0.3
}

iscsiadm --mode node --logout >/dev/null
iscsiadm --mode node --op delete
for portal in $FORWARDED; do
  [ "${portal%:*}" != 127.0.0.1 ] || iscsiadm --mode discovery --type sendtargets --portal "$portal"
done
iscsiadm --mode node --targetname "$TARGET" --login >/dev/null
paths=$(iscsiadm --mode session | wc -l)
until [ "$(find /dev -name 'sd?' | wc -l)" = "$paths" ]; do sleep 0.1; done

# The guest has no udev, whose records multipath goes by.
export DM_DISABLE_UDEV=1
mkdir -p /run/udev/data
for disk in /sys/block/sd*; do
  id=$(sed s/naa.// "$disk/device/wwid")
  printf 'I:1\nE:ID_SERIAL=3%s\nE:ID_WWN=0x%s\n' "$id" "$id" >"/run/udev/data/b$(cat "$disk/dev")"
done
multipath -v1
multipathd -d >/dev/console 2>&1 &
until [ "$(active_paths 2>/dev/null)" = "$paths" ]; do sleep 0.5; done

mkfs.ext4 -q -F /dev/dm-0
mount -t ext4 /dev/dm-0 /mnt
files=0

silent=${portal%:*}
echo "silencing $silent"
ip route add "$silent/32" via 127.0.0.99 dev eth0
write_until_paths $((paths / 2))
ip route del "$silent/32"
write_until_paths "$paths"

if [ "$paths" -gt 2 ]; then
  echo "now stop the gateway that serves the disk"
  write_until_paths $((paths / 2))
fi

umount /mnt
blockdev --flushbufs /dev/dm-0
e2fsck -f -n /dev/dm-0
mount -t ext4 -o ro /dev/dm-0 /mnt
sha1sum -c /tmp/checksums >/tmp/report || { grep -v ': OK$' /tmp/report && exit 1; }
if dmesg | grep -E 'EXT4-fs (error|warning)|error.* dev dm-0'; then exit 1; fi
echo "ext4 is intact, with $files files"
