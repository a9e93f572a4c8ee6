/** The catalog in memory, indexed by name and by pool, with each pool's free space. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.inventory;
