package io.sarsen.storage.label;

import io.sarsen.scheduler.Striping;
import io.sarsen.storage.device.Emulation;
import java.util.UUID;

/**
 * What all the devices of a pool agree on. Each has its labels, then the calibration area, then the
 * manifest area, then {@code dataBytes} of the pool's data from {@code dataOffset}. A new pool
 * keeps its data out of the places where a host looks for {@link Signatures}.
 */
public record PoolGeometry(
    UUID poolId, Striping striping, long dataOffset, long dataBytes, Emulation emulation) {

  /** Sets of devices are the bits of a long. */
  public static final int MAX_DEVICES = Long.SIZE;

  public static final int MIB = 1 << 20;
  public static final long MIN_DEVICE_BYTES = 8L * MIB;
  public static final int MIN_STRIPE_UNIT_BYTES = 4096;
  public static final int MAX_STRIPE_UNIT_BYTES = MIB;

  /** The labels have the first mebibyte to themselves. */
  public static final int CALIBRATION_OFFSET = MIB;

  private static final long MIN_DATA_OFFSET = 2L * MIB;
  private static final long MAX_DATA_OFFSET = 32L * MIB;
  private static final int DEVICE_TO_OVERHEAD = 32;
  private static final int DEVICE_TO_TAIL = 512;

  /** No host probes a file unasked, and one below this would have little room left for data. */
  private static final long SMALL_FILE_BYTES = 16L * MIB;

  static PoolGeometry of(PoolSpec spec, long smallestDeviceBytes, boolean onlyFiles) {
    long share = smallestDeviceBytes / DEVICE_TO_OVERHEAD / MIB * MIB;
    boolean small = onlyFiles && smallestDeviceBytes < SMALL_FILE_BYTES;
    long dataOffset =
        Math.clamp(share, small ? MIN_DATA_OFFSET : Signatures.PROBED_HEAD_BYTES, MAX_DATA_OFFSET);
    Striping striping = new Striping(spec.devices().size(), spec.stripeUnitBytes());
    return new PoolGeometry(
        spec.id(),
        striping,
        dataOffset,
        dataEndOn(smallestDeviceBytes) - dataOffset,
        spec.emulation());
  }

  /** Returns where the data must end on a device of this size. */
  static long dataEndOn(long deviceBytes) {
    long share = deviceBytes / DEVICE_TO_TAIL / MIB * MIB;
    return deviceBytes / MIB * MIB
        - Math.clamp(share, Signatures.PROBED_TAIL_BYTES, Signatures.DDF_BYTES);
  }

  PoolGeometry withDataBytes(long bytes) {
    return new PoolGeometry(poolId, striping, dataOffset, bytes, emulation);
  }

  /** Returns the offset on each device at which the pool's data ends. */
  long dataEnd() {
    return dataOffset + dataBytes;
  }

  static boolean isStripeUnit(int bytes) {
    return Integer.bitCount(bytes) == 1
        && bytes >= MIN_STRIPE_UNIT_BYTES
        && bytes <= MAX_STRIPE_UNIT_BYTES;
  }

  public int devices() {
    return striping.devices();
  }

  public long sizeBytes() {
    return dataBytes * devices();
  }

  /** Returns the size of each device's calibration area. */
  public long calibrationBytes() {
    return manifestOffset() - CALIBRATION_OFFSET;
  }

  /**
   * Returns the size of each device's manifest area, which is a quarter of what lies before its
   * data.
   */
  public long manifestBytes() {
    long slots = 2L * striping.unitBytes();
    return (dataOffset - CALIBRATION_OFFSET) / 4 / slots * slots;
  }

  public long manifestOffset() {
    return dataOffset - manifestBytes();
  }
}
