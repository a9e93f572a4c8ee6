package io.sarsen.storage.label;

import io.sarsen.scheduler.Striping;
import io.sarsen.storage.device.Emulation;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;

/**
 * What an admin asks of a new pool. It is checked when the pool is created.
 *
 * @param id devices that already carry this id, from a create that was cut short, are accepted
 * @param fileBytes the size to give files that are missing or empty, or 0 to refuse those
 * @param force whether to take devices that hold other data
 */
public record PoolSpec(
    UUID id,
    List<Path> devices,
    long fileBytes,
    int stripeUnitBytes,
    Emulation emulation,
    boolean force) {

  public PoolSpec {
    devices = List.copyOf(devices);
  }

  /** Returns the spec for real devices, with the default stripe unit and no force. */
  public static PoolSpec of(UUID id, List<Path> devices, long fileBytes) {
    return new PoolSpec(id, devices, fileBytes, Striping.DEFAULT_UNIT_BYTES, Emulation.NONE, false);
  }

  public PoolSpec withEmulation(Emulation model) {
    return new PoolSpec(id, devices, fileBytes, stripeUnitBytes, model, force);
  }

  public PoolSpec withForce(boolean forced) {
    return new PoolSpec(id, devices, fileBytes, stripeUnitBytes, emulation, forced);
  }
}
