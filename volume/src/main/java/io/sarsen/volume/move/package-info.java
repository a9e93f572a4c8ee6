/** Copies a column to another pool while the disk is in use. */
@NullMarked
package io.sarsen.volume.move;

import org.jspecify.annotations.NullMarked;
