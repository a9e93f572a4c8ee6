/** The catalog of a single server, in SQLite. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.catalog;
