package io.sarsen.manager.api;

/**
 * A request for what has been recorded of a disk since the last one.
 *
 * @param id chosen by the client, and the same throughout a recording
 * @param first whether to start the recording
 * @param last whether to end it
 */
public record TracePoll(String id, boolean first, boolean last) {}
