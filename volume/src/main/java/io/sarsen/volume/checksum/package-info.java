/**
 * A checksum for each block of a replica, in a table apart from the data.
 * docs/internals/checksums.md gives the reasoning. One thread owns a replica's part of all this.
 */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.checksum;
