/** A RAID0 pool of this process's devices, with level 2 in front of each. */
@org.jspecify.annotations.NullMarked
package io.sarsen.storage.raid;
