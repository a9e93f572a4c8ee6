/** The catalog in memory, indexed by name and by pool, with each pool's free space. */
@NullMarked
package io.sarsen.manager.inventory;

import org.jspecify.annotations.NullMarked;
