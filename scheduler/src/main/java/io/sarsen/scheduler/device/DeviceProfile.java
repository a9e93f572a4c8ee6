package io.sarsen.scheduler.device;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Striping;

/**
 * What level 2 knows of one device.
 *
 * @param cost the device time of a request at a random address, with the device kept busy
 * @param depth how many small requests keep the device busy
 * @param sortByAddress whether address order saves time, as it does where a head has to move
 */
public record DeviceProfile(CostModel cost, int depth, boolean sortByAddress) {

  private static final int TRANSFERS_PER_OVERHEAD = 4;

  public DeviceProfile {
    if (depth < 1) {
      throw new IllegalArgumentException("a device's depth must be at least 1, not " + depth);
    }
  }

  /**
   * The size into which transfers are cut while spare work is backed off, so that a promise waits
   * behind less. It stays large enough for the overhead to matter little.
   */
  public int shortIoBytes() {
    double bytes =
        TRANSFERS_PER_OVERHEAD
            * Math.max(
                cost.readOverheadNs() / cost.readNsPerByte(),
                cost.writeOverheadNs() / cost.writeNsPerByte());
    return Integer.highestOneBit(
        (int) Math.clamp(bytes, Striping.DEFAULT_UNIT_BYTES, Striping.MAX_IO_BYTES));
  }
}
