/** Virtual disks: their extents on pools, and level 1 in front of each pool. */
@NullMarked
package io.sarsen.gateway.disk;

import org.jspecify.annotations.NullMarked;
