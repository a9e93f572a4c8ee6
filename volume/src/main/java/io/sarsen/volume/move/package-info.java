/** Copies a column to another pool while the disk is in use. */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.move;
