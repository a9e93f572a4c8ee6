package io.sarsen.volume.move;

import io.sarsen.domain.disk.MoveProgress;
import io.sarsen.volume.mapping.Column;

/**
 * A move of one column that the catalog has not yet committed.
 *
 * @param copiedBytes how far an earlier copy came. It only saves writes: all of that is compared.
 * @param switching whether the catalog may commit as soon as the gateway reports {@link
 *     MoveProgress.State#READY}
 */
public record MoveSpec(int column, Column destination, long copiedBytes, boolean switching) {}
