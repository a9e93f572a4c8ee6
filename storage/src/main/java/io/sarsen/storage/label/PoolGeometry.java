package io.sarsen.storage.label;

import io.sarsen.scheduler.device.Striping;
import io.sarsen.storage.device.Emulation;
import java.util.UUID;

/**
 * What all the devices of a pool agree on. Each has its labels, then the calibration area, then
 * {@code dataBytes} of the pool's data from {@code dataOffset}.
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

  static PoolGeometry of(PoolSpec spec, long smallestDeviceBytes) {
    long wholeBytes = smallestDeviceBytes / MIB * MIB;
    long share = wholeBytes / DEVICE_TO_OVERHEAD / MIB * MIB;
    long dataOffset = Math.clamp(share, MIN_DATA_OFFSET, MAX_DATA_OFFSET);
    Striping striping = new Striping(spec.devices().size(), spec.stripeUnitBytes());
    return new PoolGeometry(
        spec.id(), striping, dataOffset, wholeBytes - dataOffset, spec.emulation());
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

  /** The size of each device's calibration area. */
  public long calibrationBytes() {
    return dataOffset - CALIBRATION_OFFSET;
  }
}
