# shellcheck shell=dash
# For tools/linux-guest. Writes files to ext4 until the LUN grows, and then checks them and the file
# system. Meanwhile the host may do what it likes to the target.
set -eu

size() {
  echo 1 >"/sys/block/${DISK##*/}/device/rescan"
  blockdev --getsize64 "$DISK"
}

mkfs.ext4 -q -F "$DISK"
mount -t ext4 "$DISK" /mnt
first=$(size)
files=0
longest=0
echo "writing until the disk grows"
while [ "$(size)" = "$first" ]; do
  files=$((files + 1))
  name=$((files % 200))
  head -c 200000 /dev/urandom >/tmp/file
  echo "$(sha1sum </tmp/file | cut -c 1-40)  /mnt/$name" >"/tmp/$name.sum"
  began=$(date +%s)
  dd if=/tmp/file of="/mnt/$name" bs=1M conv=fsync status=none
  took=$(($(date +%s) - began))
  [ "$took" -le "$longest" ] || longest=$took
  sleep 0.2
done

umount /mnt
blockdev --flushbufs "$DISK"
e2fsck -f -n "$DISK"
mount -t ext4 -o ro "$DISK" /mnt
cat /tmp/*.sum | sha1sum -c >/tmp/report || { grep -v ': OK$' /tmp/report && exit 1; }
if dmesg | grep -E 'EXT4-fs (error|warning)|I/O error'; then exit 1; fi
echo "ext4 is intact after $files files, and the longest write took $longest s"
