package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A request for a snapshot.
 *
 * @param reserveBytes space to set aside for it
 */
public record NewSnapshot(String disk, String name, @Nullable Long reserveBytes) {}
