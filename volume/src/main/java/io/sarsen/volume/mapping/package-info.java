/** Where each byte of a disk lies: its columns, stripes and extents. */
@NullMarked
package io.sarsen.volume.mapping;

import org.jspecify.annotations.NullMarked;
