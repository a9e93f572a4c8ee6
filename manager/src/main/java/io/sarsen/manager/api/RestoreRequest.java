package io.sarsen.manager.api;

/**
 * A request to put a disk back to a snapshot.
 *
 * @param force whether to cut off initiators that are logged in, and not refuse
 */
public record RestoreRequest(boolean force) {}
