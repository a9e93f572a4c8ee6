/**
 * Snapshots of a disk, restores and clones: old data is copied out to a store before its first
 * overwrite. docs/internals/snapshots.md gives the reasoning. One thread owns a disk's part of all
 * this.
 */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.snapshot;
