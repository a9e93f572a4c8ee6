/** Where each byte of a disk lies: its columns, stripes and extents. */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.mapping;
