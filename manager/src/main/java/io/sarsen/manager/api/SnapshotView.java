package io.sarsen.manager.api;

import static java.util.Objects.requireNonNullElse;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot as the admin sees it.
 *
 * @param state {@code ready}; {@code pending} until it is stable; {@code unavailable} while its
 *     disk is; or {@code lost}
 * @param uniqueBytes what deleting it would free in each copy; null while its gateway has not said
 * @param url of its read-only target; null unless it is ready
 * @param clones the disks that read from it: thin ones, and those that are still being filled
 * @param failure why it is lost or unavailable
 * @param warnings of the command that has just taken or deleted it
 * @param group the snapshots of other disks that are of the same instant, as DISK@NAME
 */
public record SnapshotView(
    String name,
    String disk,
    String createdAt,
    String state,
    @Nullable Long uniqueBytes,
    @Nullable String url,
    @Nullable String iqn,
    long sizeBytes,
    long reserveBytes,
    boolean scheduled,
    List<String> clones,
    @Nullable String failure,
    List<String> warnings,
    List<String> group) {
  /** A manager of an earlier release sends no warnings and no group. */
  public SnapshotView {
    warnings = requireNonNullElse(warnings, List.of());
    group = requireNonNullElse(group, List.of());
  }

  public SnapshotView withWarnings(List<String> all) {
    return new SnapshotView(
        name,
        disk,
        createdAt,
        state,
        uniqueBytes,
        url,
        iqn,
        sizeBytes,
        reserveBytes,
        scheduled,
        clones,
        failure,
        all,
        group);
  }
}
