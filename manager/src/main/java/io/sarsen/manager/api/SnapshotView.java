package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot as the admin sees it.
 *
 * @param state {@code ready}; {@code pending} until it is stable; {@code unavailable} while its
 *     disk is; or {@code lost}
 * @param uniqueBytes what deleting it would free in each copy; null while its gateway has not said
 * @param url of its read-only target; null unless it is ready
 * @param clones the disks that are still being filled from it
 * @param failure why it is lost or unavailable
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
    @Nullable String failure) {}
