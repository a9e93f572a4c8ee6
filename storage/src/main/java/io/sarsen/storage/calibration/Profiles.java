package io.sarsen.storage.calibration;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.device.DeviceProfile;
import io.sarsen.scheduler.device.Striping;

/**
 * Turns a device's profile into its pool's and back, so that the pool's is all there is to store.
 */
public final class Profiles {

  /** The largest operation that a device is given, and so the most that another waits behind. */
  public static final int MAX_IO_BYTES = 256 << 10;

  static final int SMALL_BYTES = 4096;
  static final int MAX_DEVICE_DEPTH = 64;

  /**
   * Requests that wait in level 2 for each device. With random placement this keeps nine tenths of
   * the devices busy, and gives address order something to choose from.
   */
  private static final int WAITING_PER_DEVICE = 7;

  /**
   * No pool is rated above what one event loop carries to and from a network: 100,000 small
   * requests or 2 GB a second. A file in memory would otherwise be overcommitted several times
   * over.
   */
  private static final double MIN_OVERHEAD_NS = 8_000;

  private static final double MIN_NS_PER_BYTE = 0.5;

  /** Only a device that moves a head takes this long over a small read when it is kept busy. */
  private static final double SEEKING_OVERHEAD_NS = 1_500_000;

  private Profiles() {}

  /**
   * The profile of a pool of such devices.
   *
   * @param device the slowest device's cost, with all the devices busy
   * @param tailNs how long a small request can take on a device that holds {@code depth} of them
   */
  static PoolProfile ofPool(CostModel device, int depth, long tailNs, Striping striping) {
    int devices = striping.devices();
    // Each device I/O may cost the overhead again. Large requests often do better, but none does
    // worse.
    double readNsPerByte = device.readNsPerByte() + device.readOverheadNs() / maxIoBytes(striping);
    double writeNsPerByte =
        device.writeNsPerByte() + device.writeOverheadNs() / maxIoBytes(striping);
    CostModel pool =
        new CostModel(
            Math.max(MIN_OVERHEAD_NS, device.readOverheadNs() / devices),
            Math.max(MIN_NS_PER_BYTE, readNsPerByte / devices),
            Math.max(MIN_OVERHEAD_NS, device.writeOverheadNs() / devices),
            Math.max(MIN_NS_PER_BYTE, writeNsPerByte / devices),
            Math.max(MIN_OVERHEAD_NS, device.flushNs()),
            Math.max(MIN_OVERHEAD_NS, device.unmapNs()));
    int spareDepth = devices * (depth + WAITING_PER_DEVICE);
    return new PoolProfile(pool, 2 * spareDepth, spareDepth, heldNs(device, depth) + tailNs);
  }

  public static DeviceProfile ofDevice(PoolProfile profile, Striping striping) {
    int devices = striping.devices();
    CostModel pool = profile.cost();
    double readNs = pool.readOverheadNs() * devices;
    double writeNs = pool.writeOverheadNs() * devices;
    CostModel device =
        new CostModel(
            readNs,
            Math.max(0, pool.readNsPerByte() * devices - readNs / maxIoBytes(striping)),
            writeNs,
            Math.max(0, pool.writeNsPerByte() * devices - writeNs / maxIoBytes(striping)),
            pool.flushNs(),
            pool.unmapNs());
    int depth =
        Math.clamp(profile.spareDepth() / devices - WAITING_PER_DEVICE, 1, MAX_DEVICE_DEPTH);
    return new DeviceProfile(device, depth, readNs >= SEEKING_OVERHEAD_NS);
  }

  /** The same pool when everything on it takes {@code factor} times as long. */
  public static PoolProfile slowed(PoolProfile profile, double factor) {
    return new PoolProfile(
        profile.cost().scaled(factor),
        profile.depth(),
        profile.spareDepth(),
        (long) Math.ceil(profile.dispatchedNs() * factor));
  }

  /** The most work that level 2 lets a device hold. */
  private static long heldNs(CostModel device, int depth) {
    double maxIoNs =
        Math.max(device.costNs(Op.READ, MAX_IO_BYTES), device.costNs(Op.WRITE, MAX_IO_BYTES));
    double othersNs = depth == 1 ? 0 : Math.max(maxIoNs, depth * device.unitCostNs(SMALL_BYTES));
    return (long) Math.ceil(maxIoNs + othersNs);
  }

  private static int maxIoBytes(Striping striping) {
    return striping.devices() == 1 ? MAX_IO_BYTES : Math.min(MAX_IO_BYTES, striping.unitBytes());
  }
}
