/** A RAID0 pool of this process's devices, with level 2 in front of each. */
@NullMarked
package io.sarsen.storage.raid;

import org.jspecify.annotations.NullMarked;
