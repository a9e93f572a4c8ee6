package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A request to move a disk.
 *
 * @param from for a striped disk, the pool whose part of it is to move
 */
public record MoveRequest(String to, @Nullable String from) {}
