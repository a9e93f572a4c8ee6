package io.sarsen.manager.api;

import io.sarsen.domain.disk.ScrubResult;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A disk's latest scrub.
 *
 * @param unresolvedBytes that differ with no majority, or that no copy can read
 * @param findings the first few ranges that were wrong
 * @param failure why it ended early
 */
public record ScrubView(
    String startedAt,
    boolean ended,
    long doneBytes,
    long totalBytes,
    long repairedBytes,
    long unresolvedBytes,
    List<ScrubResult.Finding> findings,
    @Nullable String failure) {}
