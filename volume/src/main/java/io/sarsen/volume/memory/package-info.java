/** The limits on memory that all of a gateway's disks share. */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.memory;
