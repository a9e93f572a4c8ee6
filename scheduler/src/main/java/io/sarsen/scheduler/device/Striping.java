package io.sarsen.scheduler.device;

/**
 * RAID0 arithmetic: stripe units go to the devices round-robin. Whatever part of a range falls on
 * one device is contiguous there, from {@code bytesBefore(start)} to {@code bytesBefore(end)}.
 */
public record Striping(int members, int unitBytes) {

  public static final int DEFAULT_UNIT_BYTES = 64 << 10;

  public Striping {
    if (members < 1 || unitBytes < 1) {
      throw new IllegalArgumentException(
          "cannot stripe over %d members in units of %d bytes".formatted(members, unitBytes));
    }
  }

  /** The index of the device that holds this byte. */
  public int memberOf(long offset) {
    return (int) (offset / unitBytes % members);
  }

  /** Where this byte lies on its device. */
  public long memberOffset(long offset) {
    return offset / unitBytes / members * unitBytes + offset % unitBytes;
  }

  /** How many of the bytes below this offset lie on the device. */
  public long bytesBefore(long offset, int device) {
    long stripeBytes = (long) unitBytes * members;
    long inLastStripe = offset % stripeBytes - (long) device * unitBytes;
    return offset / stripeBytes * unitBytes + Math.clamp(inLastStripe, 0, unitBytes);
  }

  /** How many devices a range touches, starting with the device of its first byte. */
  public int membersTouched(long offset, long length) {
    long units = Math.ceilDiv(offset % unitBytes + length, unitBytes);
    return (int) Math.min(members, units);
  }
}
