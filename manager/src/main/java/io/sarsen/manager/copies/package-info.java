/** Keeps each disk's copies in sync and complete: the catalog's side of replication. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.copies;
