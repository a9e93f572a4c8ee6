package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A disk's latest move.
 *
 * @param id counts the moves of this disk alone
 * @param state {@code copying}; {@code checking} what was copied before a restart; {@code
 *     switching}; {@code releasing} the side that is no longer needed; and at last {@code done},
 *     {@code cancelled} or {@code failed}
 * @param doneBytes holes included
 * @param failure why it failed
 */
public record MoveView(
    long id,
    String startedAt,
    String from,
    String to,
    String state,
    boolean ended,
    long doneBytes,
    long totalBytes,
    @Nullable String failure) {}
