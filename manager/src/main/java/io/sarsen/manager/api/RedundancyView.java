package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * What is asked of a disk's copies, and whether it has that.
 *
 * @param degraded whether fewer copies are in sync than are wanted
 * @param why why a copy that is missing cannot be made
 * @param replaceAfterSeconds 0 for never, and so is {@code scrubEverySeconds}
 * @param scrub the latest, if there has been one
 * @param sharedNode a node that holds several of its copies, if one does
 */
public record RedundancyView(
    int copies,
    boolean degraded,
    @Nullable String why,
    long replaceAfterSeconds,
    long scrubEverySeconds,
    @Nullable ScrubView scrub,
    @Nullable String sharedNode) {}
