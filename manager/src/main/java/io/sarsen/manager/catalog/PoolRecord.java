package io.sarsen.manager.catalog;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.PoolProfile;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * All that there is to know of a pool.
 *
 * @param id what its devices' labels carry
 * @param node the process that owns its devices
 * @param devices where that node looks for them
 * @param emulation the kind of device that is modelled, if they are not used at their own speed
 * @param sizeBytes the room for extents
 * @param calibration what the node measured; null while the pool is being made or deleted
 * @param overrideIops the admin's figure for its capacity, in place of the measured one
 */
public record PoolRecord(
    String name,
    UUID id,
    String node,
    List<String> devices,
    @Nullable String emulation,
    long sizeBytes,
    @Nullable PoolProfile calibration,
    @Nullable Double overrideIops) {

  public PoolRecord {
    Names.check("pool", name);
    requireNonNull(id);
    requireNonNull(node);
    devices = List.copyOf(devices);
  }

  public boolean finished() {
    return calibration != null;
  }

  public PoolRecord unfinished() {
    return new PoolRecord(name, id, node, devices, emulation, 0, null, null);
  }

  public PoolRecord withDevices(List<String> paths) {
    return new PoolRecord(name, id, node, paths, emulation, sizeBytes, calibration, overrideIops);
  }

  public PoolRecord measured(long bytes, PoolProfile profile, @Nullable Double iops) {
    return new PoolRecord(name, id, node, devices, emulation, bytes, profile, iops);
  }
}
