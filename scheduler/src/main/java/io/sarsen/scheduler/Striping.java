package io.sarsen.scheduler;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * RAID0 arithmetic: stripe units go to the devices round-robin. Whatever part of a range falls on
 * one device is contiguous there, from {@code bytesBefore(start)} to {@code bytesBefore(end)}.
 */
public record Striping(
    @JsonProperty("devices") int devices, @JsonProperty("unitBytes") int unitBytes) {

  public static final int DEFAULT_UNIT_BYTES = 64 << 10;

  /** The largest operation that a device is given, and so the most that another waits behind. */
  public static final int MAX_IO_BYTES = 256 << 10;

  public Striping {
    if (devices < 1 || unitBytes < 1) {
      throw new IllegalArgumentException(
          "cannot stripe over %d devices in units of %d bytes".formatted(devices, unitBytes));
    }
  }

  /** The index of the device that holds this byte. */
  public int deviceOf(long offset) {
    return (int) (offset / unitBytes % devices);
  }

  /** Where this byte lies on its device. */
  public long deviceOffset(long offset) {
    return offset / unitBytes / devices * unitBytes + offset % unitBytes;
  }

  /** How many of the bytes below this offset lie on the device. */
  public long bytesBefore(long offset, int device) {
    long stripeBytes = (long) unitBytes * devices;
    long inLastStripe = offset % stripeBytes - (long) device * unitBytes;
    return offset / stripeBytes * unitBytes + Math.clamp(inLastStripe, 0, unitBytes);
  }

  /** How many devices a range touches, starting with the device of its first byte. */
  public int devicesTouched(long offset, long length) {
    long units = Math.ceilDiv(offset % unitBytes + length, unitBytes);
    return (int) Math.min(devices, units);
  }
}
