package io.sarsen.scheduler.device;

import io.sarsen.scheduler.CostModel;

/**
 * What level 2 knows of one device.
 *
 * @param cost the device time of a request at a random address, with the device kept busy
 * @param depth how many small requests keep the device busy
 * @param sortByAddress whether address order saves time, as it does where a head has to move
 */
public record DeviceProfile(CostModel cost, int depth, boolean sortByAddress) {

  public DeviceProfile {
    if (depth < 1) {
      throw new IllegalArgumentException("a device's depth must be at least 1, not " + depth);
    }
  }
}
