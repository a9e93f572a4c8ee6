package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.PoolProfile;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A pool's catalog record.
 *
 * @param id what its devices' labels carry
 * @param node the process that owns its devices
 * @param devices where that node looks for them
 * @param emulation the kind of device that is modelled, if they are not used at their own speed
 * @param sizeBytes the room for extents
 * @param calibration what the node measured; null while the pool is being made or deleted
 * @param overrideIops the admin's figure for its capacity, in place of the measured one
 * @param linkBytesPerSecond the rate of the node's network link, if the admin has stated it
 * @param imported whether the catalog came from an export, and has yet to be checked against the
 *     pool's {@link Manifest}. Nothing is served from it until then.
 * @param versionsOrNull null for {@link PoolVersions#NONE}
 * @param unerased the latest ranges that disks have given up and that have yet to be erased. Parts
 *     of them may belong to other disks by now.
 */
public record PoolRecord(
    @JsonProperty("name") String name,
    @JsonProperty("id") UUID id,
    @JsonProperty("node") String node,
    @JsonProperty("devices") List<String> devices,
    @JsonProperty("emulation") @Nullable String emulation,
    @JsonProperty("sizeBytes") long sizeBytes,
    @JsonProperty("calibration") @Nullable PoolProfile calibration,
    @JsonProperty("overrideIops") @Nullable Double overrideIops,
    @JsonProperty("linkBytesPerSecond") @Nullable Double linkBytesPerSecond,
    @JsonProperty("role") PoolRole role,
    @JsonProperty("imported") @JsonInclude(Include.NON_DEFAULT) boolean imported,
    @JsonProperty("versions") @JsonInclude(Include.NON_NULL) @Nullable PoolVersions versionsOrNull,
    @JsonProperty("unerased") @JsonInclude(Include.NON_EMPTY) List<Extent> unerased) {

  /** The node name of a standalone server. */
  public static final String STANDALONE_NODE = "local";

  private static final int MAX_UNERASED = 1024;
  private static final double MIN_LINK_BYTES_PER_SECOND = 125_000;
  private static final double MAX_LINK_BYTES_PER_SECOND = 1.25e12;

  public PoolRecord {
    Names.check("pool", name);
    requireNonNull(id);
    requireNonNull(node);
    role = requireNonNullElse(role, PoolRole.REGULAR);
    devices = List.copyOf(devices);
    unerased = requireNonNullElse(unerased, List.of());
    unerased =
        List.copyOf(unerased.subList(Math.max(0, unerased.size() - MAX_UNERASED), unerased.size()));
    versionsOrNull = PoolVersions.NONE.equals(versionsOrNull) ? null : versionsOrNull;
    if (linkBytesPerSecond != null
        && !(linkBytesPerSecond >= MIN_LINK_BYTES_PER_SECOND
            && linkBytesPerSecond <= MAX_LINK_BYTES_PER_SECOND)) {
      throw new IllegalArgumentException("A link rate must be from 1Mbps to 10000Gbps.");
    }
  }

  /** Returns a pool that is not finished: it has no space and has not been measured. */
  public static PoolRecord planned(
      String name, UUID id, String node, List<String> devices, @Nullable String emulation) {
    return new PoolRecord(
        name,
        id,
        node,
        devices,
        emulation,
        0,
        null,
        null,
        null,
        PoolRole.REGULAR,
        false,
        null,
        List.of());
  }

  /** Sets the link rate. Null or 0 removes it. */
  public PoolRecord withLink(@Nullable Double bytesPerSecond) {
    Double stated = bytesPerSecond == null || bytesPerSecond == 0 ? null : bytesPerSecond;
    return with(node, devices, stated, role);
  }

  public PoolRecord withRole(PoolRole newRole) {
    return with(node, devices, linkBytesPerSecond, newRole);
  }

  public PoolRecord on(String newNode) {
    return with(newNode, devices, linkBytesPerSecond, role);
  }

  public boolean finished() {
    return calibration != null;
  }

  public PoolRecord unfinished() {
    return planned(name, id, node, devices, emulation);
  }

  public PoolRecord withDevices(List<String> paths) {
    return with(node, paths, linkBytesPerSecond, role);
  }

  public PoolRecord withSize(long bytes) {
    return measured(bytes, requireNonNull(calibration), overrideIops);
  }

  public PoolRecord measured(long bytes, PoolProfile profile, @Nullable Double iops) {
    return new PoolRecord(
        name,
        id,
        node,
        devices,
        emulation,
        bytes,
        profile,
        iops,
        linkBytesPerSecond,
        role,
        imported,
        versionsOrNull,
        unerased);
  }

  public PoolVersions versions() {
    return requireNonNullElse(versionsOrNull, PoolVersions.NONE);
  }

  /** Whether its devices may hold something other than what the catalog says. */
  public boolean inDoubt() {
    return imported || versions().outdated();
  }

  public PoolRecord withVersions(PoolVersions next) {
    return with(imported, next, unerased);
  }

  public PoolRecord withUnerased(List<Extent> ranges) {
    return with(imported, versions(), ranges);
  }

  /**
   * Returns the record as it enters or leaves a catalog. Its unerased ranges may hold disks by the
   * time that it is read, so they are dropped.
   */
  public PoolRecord withImported(boolean now) {
    return with(now, versions(), List.of());
  }

  private PoolRecord with(boolean nowImported, PoolVersions next, List<Extent> ranges) {
    return new PoolRecord(
        name,
        id,
        node,
        devices,
        emulation,
        sizeBytes,
        calibration,
        overrideIops,
        linkBytesPerSecond,
        role,
        nowImported,
        next,
        ranges);
  }

  private PoolRecord with(String host, List<String> paths, @Nullable Double link, PoolRole use) {
    return new PoolRecord(
        name,
        id,
        host,
        paths,
        emulation,
        sizeBytes,
        calibration,
        overrideIops,
        link,
        use,
        imported,
        versionsOrNull,
        unerased);
  }
}
