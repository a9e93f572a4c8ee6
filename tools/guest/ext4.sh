# shellcheck shell=dash
# For tools/linux-guest. Formats the LUN (128 MiB or more) as ext4, writes files, deletes some and
# trims their space. The rest must then read back unchanged, and the kernel must have logged no error.
set -eu

mkfs.ext4 -q -F "$DISK"
mount -t ext4 "$DISK" /mnt
echo "formatted $DISK"

# Kept and deleted files alternate, so that a trim that overshoots hits data that is checked.
# The checksums are taken of the source, in the guest's memory.
head -c 9000000 /dev/urandom >/tmp/noise
for size in 1 511 512 513 4095 4096 4097 65536 70001 262144 1048576 1234567 4194304 6000001 8388608; do
  tail -c "$size" /tmp/noise >/tmp/file
  echo "$(sha1sum </tmp/file | cut -c 1-40)  /mnt/kept-$size" >>/tmp/checksums
  for name in kept deleted; do dd if=/tmp/file of="/mnt/$name-$size" bs=1M conv=fsync status=none; done
done
echo "wrote $(du -sm /mnt | cut -f 1) MiB"

rm /mnt/deleted-*
sync
fstrim -v /mnt
umount /mnt

# Whatever is checked from here on has to come from the target.
blockdev --flushbufs "$DISK"
e2fsck -f -n "$DISK"
mount -t ext4 -o ro "$DISK" /mnt
sha1sum -c /tmp/checksums >/tmp/report || { grep -v ': OK$' /tmp/report && exit 1; }
umount /mnt

# The kernel retries a failed command or connection without telling the file system.
if dmesg | grep -iE -e '(connection|session)[0-9:]+ .*(error|timeout|timed out)' -e 'EXT4-fs error' \
  -e '(I/O|target|medium) error' -e 'sd .*(failed|sense key|assuming)'; then
  exit 1
fi
echo "ext4 is intact"
