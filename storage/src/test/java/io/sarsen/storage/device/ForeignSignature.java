package io.sarsen.storage.device;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.List;

/** Bytes that make libblkid take a device for something, and where on the device they go. */
public record ForeignSignature(String type, long offset, byte[] bytes) {

  private static final int MD_MAGIC = 0xa92b4efc;

  /** For a device of this size. No two overlap. */
  public static List<ForeignSignature> all(long size) {
    long sectors = size / 512;
    return List.of(
        md1(0),
        md1(4096),
        md10(size),
        new ForeignSignature(
            "linux_raid_member",
            size / 65536 * 65536 - 65536,
            little().putInt(MD_MAGIC).putInt(0).putInt(90).putInt(32, 1024).array()),
        text("ddf_raid_member", (sectors - 1) * 512, "\u00de\u0011\u00de\u0011"),
        text("isw_raid_member", (sectors - 2) * 512, "Intel Raid ISM Cfg Sig. 1.0.00"),
        text("promise_fasttrack_raid_member", (sectors - 3087) * 512, "Promise Technology, Inc."),
        text("VMFS", 2 << 20, "^\u00f1\u00ab/"),
        new ForeignSignature(
            "crypto_LUKS",
            4 << 20,
            ByteBuffer.allocate(512)
                .put("SKUL\u00ba\u00be\0\2".getBytes(ISO_8859_1))
                .putLong(256, 4 << 20)
                .array()));
  }

  /** The superblock of md's metadata 1.0, which is 8 to 12 KiB from the end. */
  public static ForeignSignature md10(long size) {
    return md1(size / 4096 * 4096 - 8192);
  }

  /** The types that the host's own prober finds. */
  public static List<String> foundOn(Path device) throws IOException {
    return TestDevices.run("/sbin/wipefs --noheadings --output TYPE", device)
        .lines()
        .map(String::strip)
        .toList();
  }

  public void writeTo(Path device) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(device.toFile(), "rwd")) {
      file.seek(offset);
      file.write(bytes);
    }
  }

  /** Magic, major version, own sector and checksum, as in struct mdp_superblock_1. */
  private static ForeignSignature md1(long offset) {
    long sum = Integer.toUnsignedLong(MD_MAGIC) + 1 + offset / 512;
    ByteBuffer block = little().putInt(MD_MAGIC).putInt(1).putLong(144, offset / 512);
    return new ForeignSignature("linux_raid_member", offset, block.putInt(216, (int) sum).array());
  }

  private static ForeignSignature text(String type, long offset, String magic) {
    return new ForeignSignature(type, offset, little().put(magic.getBytes(ISO_8859_1)).array());
  }

  private static ByteBuffer little() {
    return ByteBuffer.allocate(512).order(ByteOrder.LITTLE_ENDIAN);
  }
}
