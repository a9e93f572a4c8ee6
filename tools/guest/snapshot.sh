# shellcheck shell=dash
# For tools/linux-guest. Checks an image that was taken while busy.sh was writing: it mounts, which
# replays its journal, and then e2fsck finds nothing to mend.
set -eu

mount -t ext4 "$DISK" /mnt
dmesg | grep 'recovery complete'
files=$(find /mnt -type f | wc -l)
find /mnt -type f -exec cat {} + >/dev/null
umount /mnt
blockdev --flushbufs "$DISK"
e2fsck -f -n "$DISK"
echo "ext4 is intact, with $files files"
