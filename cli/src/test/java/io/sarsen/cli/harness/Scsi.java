package io.sarsen.cli.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.ByteArrayOutputStream;
import java.util.Random;

/** What tests do to a disk beyond one read or write. */
public final class Scsi {

  public static final int MIB = 1 << 20;

  private static final int REGISTER = 0;
  private static final int RESERVE = 1;
  private static final int WRITE_EXCLUSIVE = 1;

  private Scsi() {}

  public static byte[] noise(long seed, int bytes) {
    byte[] noise = new byte[bytes];
    new Random(seed).nextBytes(noise);
    return noise;
  }

  public static byte[] readAll(Initiator disk) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    while (all.size() < disk.sizeBytes()) {
      all.writeBytes(
          disk.read(all.size(), (int) Math.min(MIB, disk.sizeBytes() - all.size())).join());
    }
    return all.toByteArray();
  }

  /**
   * Registers a key that is to survive a loss of power, and takes a write-exclusive reservation.
   */
  public static void reserve(Initiator disk, long key) {
    reserveOut(disk, REGISTER, 0, key);
    reserveOut(disk, RESERVE, key, 0);
  }

  /** The key that holds the persistent reservation, or 0. */
  public static long holder(Initiator disk) {
    ByteBuf reply = Unpooled.buffer(24, 24).setZero(0, 24);
    byte[] readReservation = {0x5e, 1, 0, 0, 0, 0, 0, 0, 24, 0};
    assertThat(
            disk.submit(readReservation, reply.slice(0, reply.capacity()), false).join().isGood())
        .isTrue();
    return reply.getLong(8);
  }

  /** Checks that a write gets DATA PROTECT, as that of a fenced host does. */
  public static void assertFenced(Initiator disk) {
    assertThatThrownBy(disk.write(0, new byte[4096])::join).hasMessageContaining("sense 7/");
  }

  private static void reserveOut(Initiator disk, int action, long key, long newKey) {
    byte[] cdb = {0x5f, (byte) action, WRITE_EXCLUSIVE, 0, 0, 0, 0, 0, 24, 0};
    ByteBuf list =
        Unpooled.buffer(24).writeLong(key).writeLong(newKey).writeInt(0).writeByte(1).writeZero(3);
    assertThat(disk.executeOut(cdb, list).join().isGood()).isTrue();
  }
}
