/**
 * Snapshots, restores, clones and thin disks: a block map that redirects writes.
 * docs/internals/snapshots.md gives the reasoning. One thread owns a disk's part of all this.
 */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.snapshot;
