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
  public static final int PIECE_BYTES = 256 << 10;

  static final int SMALL_BYTES = 4096;
  static final int MAX_DEVICE_DEPTH = 64;

  /**
   * Requests that wait in level 2 for each device. With random placement this keeps nine tenths of
   * the members busy, and gives address order something to choose from.
   */
  private static final int WAITING_PER_DEVICE = 7;

  /**
   * No pool is rated above what one event loop carries to and from a network: 100,000 small
   * requests or 2 GB a second. A file in memory would otherwise be sold several times over.
   */
  private static final double MIN_OVERHEAD_NS = 8_000;

  private static final double MIN_NS_PER_BYTE = 0.5;

  /** Only a device that moves a head takes this long over a small read when it is kept busy. */
  private static final double SEEKING_OVERHEAD_NS = 1_500_000;

  private Profiles() {}

  /**
   * The profile of a pool of such devices.
   *
   * @param device the slowest member's cost, with all the members busy
   * @param tailNs how long a small request can take on a device that holds {@code depth} of them
   */
  static PoolProfile ofPool(CostModel device, int depth, long tailNs, Striping striping) {
    int members = striping.members();
    // Each piece may cost the overhead again. Large requests often do better, but none does worse.
    double readNsPerByte = device.readNsPerByte() + device.readOverheadNs() / pieceBytes(striping);
    double writeNsPerByte =
        device.writeNsPerByte() + device.writeOverheadNs() / pieceBytes(striping);
    CostModel pool =
        new CostModel(
            Math.max(MIN_OVERHEAD_NS, device.readOverheadNs() / members),
            Math.max(MIN_NS_PER_BYTE, readNsPerByte / members),
            Math.max(MIN_OVERHEAD_NS, device.writeOverheadNs() / members),
            Math.max(MIN_NS_PER_BYTE, writeNsPerByte / members),
            Math.max(MIN_OVERHEAD_NS, device.flushNs()),
            Math.max(MIN_OVERHEAD_NS, device.unmapNs()));
    int spareDepth = members * (depth + WAITING_PER_DEVICE);
    return new PoolProfile(pool, 2 * spareDepth, spareDepth, heldNs(device, depth) + tailNs);
  }

  public static DeviceProfile ofDevice(PoolProfile profile, Striping striping) {
    int members = striping.members();
    CostModel pool = profile.cost();
    double readNs = pool.readOverheadNs() * members;
    double writeNs = pool.writeOverheadNs() * members;
    CostModel device =
        new CostModel(
            readNs,
            Math.max(0, pool.readNsPerByte() * members - readNs / pieceBytes(striping)),
            writeNs,
            Math.max(0, pool.writeNsPerByte() * members - writeNs / pieceBytes(striping)),
            pool.flushNs(),
            pool.unmapNs());
    int depth =
        Math.clamp(profile.spareDepth() / members - WAITING_PER_DEVICE, 1, MAX_DEVICE_DEPTH);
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
    double pieceNs =
        Math.max(device.costNs(Op.READ, PIECE_BYTES), device.costNs(Op.WRITE, PIECE_BYTES));
    double othersNs = depth == 1 ? 0 : Math.max(pieceNs, depth * device.unitCostNs(SMALL_BYTES));
    return (long) Math.ceil(pieceNs + othersNs);
  }

  private static int pieceBytes(Striping striping) {
    return striping.members() == 1 ? PIECE_BYTES : Math.min(PIECE_BYTES, striping.unitBytes());
  }
}
