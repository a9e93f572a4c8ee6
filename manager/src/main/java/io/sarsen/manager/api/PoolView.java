package io.sarsen.manager.api;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A pool as the admin sees it.
 *
 * @param capacityIops random 4 KiB reads per second; 0 while it is down
 * @param reservedShare what its disks hold, from 0 to 1
 * @param state {@code online}; {@code degraded} while a device stalls, errs or is full; {@code
 *     failed} until the admin repairs it; or {@code down} where it did not start
 * @param fault what is wrong, and with which device
 * @param role {@code regular}, {@code spare} or {@code drained}
 * @param emulation the kind of device that is modelled, on an emulated pool
 * @param linkBytesPerSecond the rate of its node's network link, if one was stated
 * @param leastLatencyMs a promised latency must be longer than this, at the default percentile
 * @param neededShare what the promises need, going by what was measured; null where nothing would
 *     do
 * @param deterministicShare what they would need if nothing were measured; null likewise
 * @param room where one pool is shown, and in an overview; null while it is out of service
 * @param closedBecause why it admits no further guarantee and until when, if it has stopped
 * @param closedUntil when that ends at the latest, if no more requests are late; null where time
 *     alone does not end it
 * @param fileSystemFreeBytes under its files, if it has any; the least of several
 * @param warnings about space that may run out
 * @param thin null where it has no thin disk
 * @param badDevices those that have returned blocks which did not match their checksums
 */
public record PoolView(
    String name,
    double capacityIops,
    double reservedShare,
    long freeBytes,
    long sizeBytes,
    String state,
    @Nullable String fault,
    String role,
    boolean emulated,
    @Nullable String emulation,
    String id,
    String node,
    @Nullable Double linkBytesPerSecond,
    List<String> devices,
    boolean capacityOverridden,
    int diskCount,
    @Nullable Double leastLatencyMs,
    @Nullable Map<String, Double> leastLatencyMsByPercentile,
    @Nullable Double neededShare,
    @Nullable Double deterministicShare,
    @Nullable RoomView room,
    @Nullable String closedBecause,
    @Nullable String closedUntil,
    List<Risk> risks,
    @Nullable Long fileSystemFreeBytes,
    boolean fileSystemNearlyFull,
    List<String> warnings,
    @Nullable Thin thin,
    List<IntegrityView.BadDevice> badDevices) {

  public PoolView {
    // A server of release 0.1.0 sends none.
    warnings = Objects.requireNonNullElse(warnings, List.of());
    badDevices = Objects.requireNonNullElse(badDevices, List.of());
  }

  /** A disk whose promise is in danger. */
  public record Risk(String disk, String reason) {}

  /**
   * Its thin disks together.
   *
   * @param growthBytes what they could still take of it
   * @param runningOut whether that is more than is free, and less than a quarter of the pool is
   */
  public record Thin(int disks, long growthBytes, boolean runningOut) {}
}
