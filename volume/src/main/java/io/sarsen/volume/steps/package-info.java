/** Work of several steps on a disk's thread: its clock, its futures, and its requests. */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.steps;
